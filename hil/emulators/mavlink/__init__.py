"""Autopilots that refuse, ignore and time out as their firmware does."""

from drivers.mavlink.settings import MavlinkSettings
from hil.emulators.mavlink.autopilot import Autopilot
from hil.emulators.mavlink.camera import CameraEmulator
from hil.emulators.mavlink.copter import Copter
from hil.emulators.mavlink.px4 import Px4
from hil.emulators.mavlink.rover import Rover
from hil.emulators.mavlink.setup import Setup, bench_setup
from hil.emulators.mavlink.sub import Sub
from hil.rig import Emulator, Rig

_FIRMWARES: dict[str, type[Autopilot]] = {"rover": Rover, "copter": Copter, "sub": Sub, "px4": Px4}


def emulate(name: str, settings: MavlinkSettings, rig: Rig, setup: Setup | None = None) -> Emulator[MavlinkSettings]:
    if settings.autopilot == "none":
        return CameraEmulator(name, settings, rig)
    return _FIRMWARES[settings.autopilot](name, settings, rig, setup or bench_setup(settings, rig))
