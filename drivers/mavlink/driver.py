"""The `mavlink` driver."""

from drivers.base import Driver
from drivers.mavlink.settings import MavlinkSettings
from drivers.readings import Reading


class Mavlink(Driver[MavlinkSettings]):
    Settings = MavlinkSettings

    def receive(self, now: float, data: bytes) -> list[Reading]:
        raise NotImplementedError
