"""Lends the bench to the console: its truth, and buttons for faults."""

import queue
from collections.abc import Iterator, Mapping, Sequence

from drivers.frames import Vector3
from groundstation.console.bench import FaultOffer, FaultRequest
from hil.faults import RULES, Fault, Kind, resolve
from hil.worlds.world import World

_LABELS: dict[Kind, str] = {
    "unplug": "Unplug a device",
    "freeze": "Freeze a device",
    "corrupt": "Corrupt a device's bytes",
    "reboot": "Reboot the autopilot",
    "takeover": "A pilot takes over",
    "stuck": "Foul the propeller",
    "battery": "Drain the battery",
    "link_loss": "Lose 30 % of its messages",
    "partition": "Cut its link",
    "stall": "Stall its computer",
    "kill": "Kill its process",
    "disk_full": "Fill its disk",
}


class Rehearsal:
    """The console's threads call it, so faults wait in a queue for the bench's."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._requested: queue.SimpleQueue[Fault] = queue.SimpleQueue()
        self._kinds = [kind for kind in _LABELS if kind != "stuck" or world.fleet.mission.kind != "monitor"]

    def faults(self) -> Sequence[FaultOffer]:
        return [FaultOffer(kind, _LABELS[kind], "device" in RULES[kind].needs) for kind in self._kinds]

    def inject(self, fault: FaultRequest) -> None:
        kind = next(kind for kind in self._kinds if kind == fault.kind)
        self._requested.put(resolve(Fault(kind, 0.0, fault.for_s, fault.vehicle, fault.device), self._world.fleet))

    def truth(self) -> Mapping[str, Vector3]:
        return {name: body.position_m for name, body in self._world.bodies().items()}

    def islands(self) -> Sequence[tuple[float, float, float]]:
        return self._world.islands

    def take_requests(self) -> Iterator[Fault]:
        while not self._requested.empty():
            yield self._requested.get()
