"""A UWB radio of any make."""

import math
from typing import NamedTuple

from drivers.errors import InputError, suggest
from drivers.frames import Vector3
from drivers.ranging import RadioSettings, TagAnchorSettings
from drivers.readings import Range, Reading
from hil.plants.body import Body
from hil.range_errors import Series, modelled_errors, recorded_errors
from hil.rig import Rig, Sensor
from hil.worlds.world import World
from onboard.fleet import Radio as Carrier

_NONSENSE_M = (-8388.0, -2147.0, 0.0, 4294.0, 8388.0)


class Link(NamedTuple):
    name: str
    radio_id: str
    body: Body
    antenna_m: Vector3
    offset_m: float  # of both radios
    recorded: Series | None


class Radio(Sensor[RadioSettings]):
    def __init__(self, name: str, settings: RadioSettings, rig: Rig) -> None:
        super().__init__(name, settings, rig)
        self._error_m = modelled_errors(self.world.settings, self.world.random(rig.name, name, "ranges"))
        self.radio_id = self.world.fleet.vehicles[rig.name].radio_id
        self.links = self._find_links()
        self._most = settings.max_anchors if isinstance(settings, TagAnchorSettings) else len(self.links)

    def measure(self, now: float) -> list[Reading]:
        most_m = self.settings.max_range_m
        return [Range(now, self.name, peer, range_m) for peer, range_m in self.ranges(now) if 0 < range_m <= most_m]

    def ranges(self, now: float) -> list[tuple[str, float]]:
        """What the radio reports, true or not, by the peer's radio id."""
        rig, errors, happens = self.rig, self.world.settings, self.noise.happens
        antenna = rig.plant.point(self.settings.mount.offset_m)
        heard = [
            (true_m, link)
            for link in self.links
            if (true_m := math.dist(antenna, link.body.point(link.antenna_m))) <= self.settings.max_range_m
            and link.name not in rig.unranged
        ]
        if len(heard) > self._most:
            heard = sorted(heard, key=lambda pair: pair[0])[: self._most]
        bias_m, ranges = rig.biases[self.name], []
        for true_m, link in heard:
            error_m = link.recorded.at(now) if link.recorded else self._error_m()
            range_m = true_m + error_m + link.offset_m + bias_m + rig.range_biases_m[link.name]
            if happens(errors.range_nonsense_share):
                range_m = _NONSENSE_M[int(self.noise.uniform() * len(_NONSENSE_M))]
            if not happens(errors.range_dropout_share):
                ranges.append((link.radio_id, range_m))
        return ranges

    def _find_links(self) -> list[Link]:
        """Radios of one make hear each other, and a beacon is an anchor of every make."""
        world, fleet, own = self.world, self.world.fleet, self.rig.name
        if _role(self.settings) == "anchor":
            return []
        peers: list[tuple[Carrier, Body, Vector3]] = [
            (vehicle, world.plants[name], device.mount.offset_m)
            for name, vehicle in fleet.vehicles.items()
            for device in fleet.devices[name].values()
            if name != own and device.driver == self.settings.driver and _role(device) != "tag"
        ]
        peers += [(fleet.beacons[name], body, (0.0, 0.0, 0.0)) for name, body in world.beacons.items()]
        recorded = recorded_errors(world, own) if world.settings.range_errors else {}
        unranged, own_m = _unranged_pairs(world), _offset_m(world, fleet.vehicles[own])
        return [
            Link(peer.name, peer.radio_id, body, antenna_m, own_m + _offset_m(world, peer), recorded.get(peer.name))
            for peer, body, antenna_m in peers
            if peer.radio_id and {own.casefold(), peer.name.casefold()} not in unranged
        ]


def radio_numbers(radio: Radio, base: int, most: int) -> dict[str, int]:
    """Its own id and its peers', as the numbers that go on the wire."""
    numbers = {}
    for radio_id in (radio.radio_id, *(link.radio_id for link in radio.links)):
        try:
            numbers[radio_id] = int(radio_id, base)
        except ValueError:
            numbers[radio_id] = -1
        if not 0 <= numbers[radio_id] <= most:
            kind = f"a hexadecimal number up to {most:X}" if base == 16 else f"a number up to {most}"
            raise InputError(f"A {radio.settings.driver} radio cannot have the radio_id {radio_id!r}. Give {kind}.")
    return numbers


def _role(settings: object) -> str:
    return settings.role if isinstance(settings, TagAnchorSettings) else "node"


def _offset_m(world: World, carrier: Carrier) -> float:
    """The fleet file's calibration is taken to be true of the radio."""
    within_m = world.settings.range_offset_m
    drawn_m = world.random(carrier.name, "range offset").uniform(-within_m, within_m) if within_m else 0.0
    return carrier.range_offset_m + drawn_m


def _unranged_pairs(world: World) -> list[set[str]]:
    known = [name.casefold() for name in (*world.fleet.vehicles, *world.fleet.beacons)]
    for pair in world.settings.unranged_pairs:
        for name in pair:
            if name.casefold() not in known:
                raise InputError(f"world.unranged_pairs names no vehicle or beacon {name!r}. {suggest(name, known)}")
    return [{name.casefold() for name in pair} for pair in world.settings.unranged_pairs]
