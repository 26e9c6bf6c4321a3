"""Gathers the fleet's measurements for the estimator, and packs our own for the peers."""

import math
from collections import defaultdict
from typing import NamedTuple

from drivers.frames import ray, rotate, turn, wrap
from drivers.readings import Bearing, Range
from onboard.estimation.fleet import Bearings, Motion, Ranges
from onboard.fleet import Fleet
from onboard.link.roster import Peer
from onboard.missions.base import Tick
from onboard.missions.encircle.share import (
    MAX_AGE_MS,
    MAX_DETECTIONS,
    MAX_PICTURES,
    MAX_RANGE_MM,
    PER_RADIAN,
    EncircleShare,
    Picture,
    RangeFrame,
)

LATE_S = 1.0

_MAX_AGE_S = MAX_AGE_MS / 1000
_MAX_RANGE_M = MAX_RANGE_MM // 1000


class Measurements(NamedTuple):
    motions: list[Motion]
    ranges: list[Ranges]
    bearings: list[Bearings]


class Exchange:
    def __init__(self, fleet: Fleet, name: str, label: str) -> None:
        self._name, self._label = name, label.casefold()
        self._devices = fleet.devices[name]
        self._radios = [*fleet.vehicles, *fleet.beacons]
        self._numbers = {radio: number for number, radio in enumerate(self._radios)}

    def own(self, tick: Tick) -> Measurements:
        """A radio or a camera that is faster than the loop is thinned to its newest, which bounds everyone's work."""
        newest: dict[str, Range] = {}
        pictures: dict[tuple[float, str], list[Bearing]] = defaultdict(list)
        for reading in tick.readings:
            if tick.now - reading.t > _MAX_AGE_S:
                continue
            if isinstance(reading, Range):
                if 0.001 <= reading.range_m <= _MAX_RANGE_M:
                    newest[reading.peer] = reading
            elif isinstance(reading, Bearing) and self._label in ("", reading.label.casefold()):
                pictures[reading.t, reading.source].append(reading)
        frames: dict[float, list[Range]] = defaultdict(list)
        for each in newest.values():
            frames[each.t].append(each)

        own = tick.navigation
        guessed = own.source == "throttle"
        return Measurements(
            [Motion(self._name, tick.now, *own.position_m[:2], own.yaw_rad, own.velocity_mps[:2], 0, guessed)],
            [Ranges(self._name, t, [r.peer for r in frame], [r.range_m for r in frame]) for t, frame in frames.items()],
            [self._level(tick, pictures[key]) for key in sorted(pictures)[-MAX_PICTURES:]],
        )

    def with_peers(self, own: Measurements, peers: dict[str, Peer]) -> Measurements:
        everyone = Measurements(list(own.motions), list(own.ranges), list(own.bearings))
        for name, peer in peers.items():
            if peer.fresh and isinstance(peer.telemetry.share, EncircleShare):
                self._unpack(name, peer, peer.telemetry.share, everyone)
        return everyone

    def share(self, own: Measurements, phase_rad: float | None) -> EncircleShare:
        now = own.motions[0].t
        return EncircleShare(
            None if phase_rad is None else _pack_angle(phase_rad),
            own.motions[0].guessed,
            tuple(
                RangeFrame(
                    _age_ms(now, frame.t),
                    tuple([self._numbers[peer] for peer in frame.peers]),
                    tuple([round(range_m * 1000) for range_m in frame.ranges_m]),
                )
                for frame in own.ranges
            ),
            tuple(
                Picture(
                    _age_ms(now, each.t),
                    tuple([_pack_angle(angle) for angle in each.angles_rad]),
                    (round(each.camera_m[0] * 1000), round(each.camera_m[1] * 1000)),
                )
                for each in own.bearings
            ),
        )

    def _level(self, tick: Tick, picture: list[Bearing]) -> Bearings:
        """Turns the surest detections into the compass frame, by the attitude at exposure."""
        t, mount = picture[0].t, self._devices[picture[0].source].mount
        pose = tick.navigation.pose_at(t)
        angles = []
        for each in sorted(picture, key=lambda each: -each.confidence)[:MAX_DETECTIONS]:
            east, north, _ = rotate(ray(each.azimuth_rad, each.elevation_rad), *pose[1:])
            angles.append(math.atan2(north, east))
        return Bearings(self._name, t, angles, turn(mount.forward_m, mount.left_m, pose.yaw_rad))

    def _unpack(self, name: str, peer: Peer, share: EncircleShare, into: Measurements) -> None:
        said, t, radios = peer.telemetry, peer.sent_t, self._radios
        east, north, _ = said.displacement_m
        into.motions.append(Motion(name, t, east, north, said.yaw_rad, said.velocity_mps[:2], said.boot, share.guessed))
        for frame in share.ranges:
            sound = 0 < len(frame.radios) == len(frame.ranges_mm) and max(frame.radios) < len(radios)
            if sound and self._numbers[name] not in frame.radios:
                others, ranges_m = [radios[n] for n in frame.radios], [mm / 1000 for mm in frame.ranges_mm]
                into.ranges.append(Ranges(name, t - frame.age_ms / 1000, others, ranges_m))
        for each in share.pictures:
            angles, (east_mm, north_mm) = [angle / PER_RADIAN for angle in each.angles], each.camera_mm
            into.bearings.append(Bearings(name, t - each.age_ms / 1000, angles, (east_mm / 1000, north_mm / 1000)))


def is_heard(peer: Peer | None, now: float) -> bool:
    return peer is not None and now - peer.heard_t <= LATE_S


def without(frames: list[Ranges], names: set[str]) -> list[Ranges]:
    """The frames, less their ranges to these radios."""
    if not names:
        return frames
    kept = []
    for frame in frames:
        if indices := [index for index, peer in enumerate(frame.peers) if peer not in names]:
            peers, ranges_m = [frame.peers[i] for i in indices], [frame.ranges_m[i] for i in indices]
            kept.append(Ranges(frame.observer, frame.t, peers, ranges_m))
    return kept


def shared_phase_rad(peer: Peer) -> float | None:
    """In that peer's compass frame, as it was sent; None unless it is taking a place."""
    share = peer.telemetry.share
    return share.phase / PER_RADIAN if isinstance(share, EncircleShare) and share.phase is not None else None


def _pack_angle(angle_rad: float) -> int:
    return round(wrap(angle_rad) * PER_RADIAN)


def _age_ms(now: float, t: float) -> int:
    return max(0, min(round((now - t) * 1000), MAX_AGE_MS))
