"""The `[[fault]]` entries of a scenario, and random ones for campaigns."""

from collections.abc import Iterator
from typing import Annotated, Literal, NamedTuple

import numpy as np
from msgspec import Meta
from msgspec.structs import replace

from drivers.errors import InputError, suggest
from drivers.tables import Table
from onboard.fleet import Fleet

Kind = Literal[
    "unplug",
    "freeze",
    "corrupt",
    "bias",
    "unrange",
    "reboot",
    "takeover",
    "stuck",
    "battery",
    "link_loss",
    "link_delay",
    "partition",
    "stall",
    "kill",
    "absent",
    "clock_step",
    "disk_full",
    "order",
]


class Rule(NamedTuple):
    about: str
    needs: tuple[str, ...] = ("vehicle",)
    value: float = 0.0  # its default
    bounds: tuple[float, float] = (-1e9, 1e9)


RULES: dict[Kind, Rule] = {
    "unplug": Rule("The device's port goes away", ("vehicle", "device")),
    "freeze": Rule("The device repeats its last output", ("vehicle", "device")),
    "corrupt": Rule("A share `value` of the device's output is damaged", ("vehicle", "device"), 0.3, (0, 1)),
    "bias": Rule(
        "The device reads `value` too much, in SI units; with `peer`, to it alone", ("vehicle", "device"), 1.0
    ),
    "unrange": Rule("`vehicle` and `peer` stop ranging to each other", ("vehicle", "peer")),
    "reboot": Rule("The autopilot, or another `device`, reboots"),
    "takeover": Rule("A pilot switches to a manual mode"),
    "stuck": Rule("A boat's or submarine's thrust has no effect"),
    "battery": Rule("The battery falls to the share `value`", value=0.05, bounds=(0, 1)),
    "link_loss": Rule("A share `value` of messages is lost; with `vehicle`, only its own", (), 0.3, (0, 1)),
    "link_delay": Rule("Messages take `value` seconds; with `vehicle`, only its own", (), 0.3, (0, 10)),
    "partition": Rule("`vehicle`, with `peer` if given, is cut off from the rest"),
    "stall": Rule("The process is suspended"),
    "kill": Rule("The process is killed; after `for_s` it starts again, idle"),
    "absent": Rule("The process starts only at `at_s`, and is then ordered to join"),
    "clock_step": Rule("The computer's wall clock steps by `value` seconds", value=3600.0),
    "disk_full": Rule("The log's disk fills"),
    "order": Rule("The operator orders `action`, with `settings`; of `vehicle` or of all", ("action",)),
}


class Fault(Table, frozen=True):
    kind: Kind
    at_s: Annotated[float, Meta(ge=0)] = 0.0  # from the mission's start
    for_s: Annotated[float, Meta(gt=0)] | None = None  # by default, for good
    vehicle: str = ""
    device: str = ""
    peer: str = ""
    value: float | None = None
    action: Literal["", "start", "hold", "resume", "stop", "set"] = ""
    settings: dict[str, float] = {}

    @property
    def amount(self) -> float:
        return RULES[self.kind].value if self.value is None else self.value

    def __str__(self) -> str:
        return " ".join(filter(None, (self.kind, self.action, self.vehicle, self.device, self.peer)))


def resolve(fault: Fault, fleet: Fleet) -> Fault:
    """The fault with its names as the fleet spells them. Refuses one that could not happen."""
    rule = RULES[fault.kind]
    for key in rule.needs:
        if not getattr(fault, key):
            raise InputError(f'A fault of kind {fault.kind!r} needs {key} = "NAME". Add it.')
    if not rule.bounds[0] <= fault.amount <= rule.bounds[1]:
        raise InputError(f"A {fault.kind} fault cannot have the value {fault.amount:g}. Give one in {rule.bounds}.")
    if fault.kind == "stuck" and fleet.mission.kind == "monitor":
        raise InputError("A drone cannot be stuck in the air. Choose another fault.")
    vehicle = fault.vehicle and fleet.vehicle(fault.vehicle).name
    peer = fault.peer if fault.peer in ("", *fleet.beacons) else fleet.vehicle(fault.peer).name
    device = fault.device.lower()
    if fault.kind in ("reboot", "takeover") and not device:
        device = next(iter(fleet.providers(vehicle, "autopilot")))
    if device and device not in fleet.devices.get(vehicle, ()):
        raise InputError(f"A fault names no device of {vehicle!r}. {suggest(device, fleet.devices.get(vehicle, ()))}")
    return replace(fault, vehicle=vehicle, peer=peer, device=device)


def draw_faults(count: int, fleet: Fleet, duration_s: float, random: np.random.Generator) -> Iterator[Fault]:
    """Faults of any kind that the fleet can suffer, early enough that their end is seen."""
    barred = {"absent", "order", *(["stuck"] if fleet.mission.kind == "monitor" else [])}
    barred |= set() if fleet.providers(next(iter(fleet.vehicles)), "range") and len(fleet.vehicles) > 1 else {"unrange"}
    kinds = [kind for kind in RULES if kind not in barred]
    for _ in range(count):
        kind = kinds[random.integers(len(kinds))]
        vehicle, *others = random.permutation(list(fleet.vehicles)).tolist()
        device = str(random.choice(list(fleet.devices[vehicle]))) if "device" in RULES[kind].needs else ""
        values = {
            "corrupt": random.uniform(0.1, 0.9),
            "bias": random.uniform(-0.5, 0.5),
            "battery": random.uniform(0.02, 0.3),
            "link_loss": random.uniform(0.2, 0.9),
            "link_delay": random.uniform(0.1, 1.0),
            "clock_step": random.uniform(-3600, 3600),
        }
        at_s, for_s = random.uniform(0.02, 0.7) * duration_s, random.uniform(1, 4 if kind == "stall" else 30)
        lasts = kind != "stall" and random.random() < 0.3
        peer = others[0] if kind == "unrange" else ""
        yield resolve(Fault(kind, at_s, None if lasts else for_s, vehicle, device, peer, values.get(kind)), fleet)
