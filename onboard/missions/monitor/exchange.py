"""Lays our own detections on the water, packs them for the peers, and unpacks theirs onto our plane."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from drivers.frames import LocalPlane, ray, rotate
from drivers.readings import Bearing
from onboard.estimation.offsets import Picture
from onboard.fleet import Fleet
from onboard.link.roster import Peer
from onboard.missions.base import Tick
from onboard.missions.monitor.flight import Flight
from onboard.missions.monitor.optics import MAX_SLOPE, Optics
from onboard.missions.monitor.settings import MonitorSettings
from onboard.missions.monitor.share import (
    MAX_AGE_MS,
    MAX_CM,
    MAX_DETECTIONS,
    MAX_PICTURES,
    PER_DEGREE,
    MonitorShare,
    Snapshot,
)

_MAX_AGE_S = MAX_AGE_MS / 1000
_SURE_REACH = 0.85
_LOWEST_M = 3.0  # under this, the camera sees the pad
_PEERS_A_TICK = 5  # whose pictures are used, which bounds a tick's work in a large fleet


class Bid(NamedTuple):
    claim_m: complex | None
    wish_m: float


@dataclass(slots=True)
class Wingman:
    """Another drone's last word, on our plane but by its own GPS."""

    name: str
    number: int
    t: float
    place_m: complex
    velocity_mps: complex
    height_m: float
    airborne: bool
    bidding: bool
    wish_m: float
    claim_m: complex | None


class Exchange:
    def __init__(self, fleet: Fleet, name: str, optics: dict[str, Optics], flight: Flight) -> None:
        self.wingmen: dict[str, Wingman] = {}
        self._numbers = {vehicle: number for number, vehicle in enumerate(fleet.vehicles)}
        self._number, self._optics, self._flight = self._numbers[name], optics, flight
        self._used_t: dict[int, float] = defaultdict(lambda: -math.inf)

    def own(self, tick: Tick, settings: MonitorSettings) -> list[Picture]:
        """A camera that is faster than the loop is thinned to its newest pictures."""
        if not self._flight.placed or self._flight.height_m < _LOWEST_M:
            return []
        label, detections = settings.target_label.casefold(), defaultdict(list)
        for each in tick.readings:
            if isinstance(each, Bearing) and tick.now - each.t <= _MAX_AGE_S and label in ("", each.label.casefold()):
                detections[each.t, each.source].append(each)
        pictures = (self._project(tick, detections[key], settings) for key in sorted(detections)[-MAX_PICTURES:])
        return [picture for picture in pictures if picture]

    def from_peers(self, tick: Tick, plane: LocalPlane) -> list[Picture]:
        heard = []
        for name, peer in tick.peers.items():
            if peer.fresh and isinstance(share := peer.telemetry.share, MonitorShare):
                self.wingmen[name] = wingman = self._unpack(name, peer, share, plane)
                heard += [(wingman, share)] if share.pictures else []
        pictures = []
        for wingman, share in sorted(heard, key=lambda each: self._used_t[each[0].number])[:_PEERS_A_TICK]:
            self._used_t[wingman.number] = tick.now
            pictures += [_unpack_picture(tick.now, wingman, each) for each in share.pictures]
        return [picture for picture in pictures if tick.now - picture.t <= _MAX_AGE_S]

    def share(self, now: float, own: list[Picture], plane: LocalPlane, bid: Bid | None) -> MonitorShare:
        claim_m, wish_m = bid or (None, 0.0)
        flight, here_m = self._flight, self._flight.place_m
        lat_deg, lon_deg = plane.to_degrees(here_m.real, here_m.imag)
        return MonitorShare(
            round(lat_deg * PER_DEGREE),
            round(lon_deg * PER_DEGREE),
            _cm(flight.height_m),
            flight.airborne,
            bid is not None,
            _cm(wish_m),
            None if claim_m is None else (_cm((claim_m - here_m).real), _cm((claim_m - here_m).imag)),
            tuple(_pack_picture(now, here_m, each) for each in own),
        )

    def _project(self, tick: Tick, detections: list[Bearing], settings: MonitorSettings) -> Picture | None:
        """Each ray meets the water, by the place, height and attitude at exposure."""
        flight, errors, t = self._flight, settings.sensing, detections[0].t
        attitude_rad, age_s = flight.attitude_at(tick, t), tick.now - t
        optics = self._optics[detections[0].source]
        lever_m = rotate(optics.offset_m, *attitude_rad)
        camera_m = flight.place_m - age_s * flight.velocity_mps + complex(*lever_m[:2])
        height_m = flight.height_m - age_s * flight.up_mps + lever_m[2] + settings.water_below_m
        rows = []
        for each in sorted(detections, key=lambda each: -each.confidence)[:MAX_DETECTIONS]:
            east, north, up = rotate(ray(each.azimuth_rad, each.elevation_rad), *attitude_rad)
            if math.hypot(east, north) < -MAX_SLOPE * up:
                out_m = complex(east, north) * height_m / -up
                tilt_m = math.radians(errors.bearing_deg) * height_m / up**2
                swing_m = math.radians(errors.compass_deg) * abs(out_m)
                point_m = camera_m + out_m
                rows.append((point_m.real, point_m.imag, errors.sighting_m**2 + tilt_m**2 + swing_m**2))
        if not rows:
            return None
        east, north, up = rotate((0.0, 0.0, -1.0), *attitude_rad)
        centre_m, table = camera_m + complex(east, north) * height_m / max(-up, 0.5), np.array(rows)
        disc_m = (centre_m.real, centre_m.imag, _SURE_REACH * optics.reach * height_m)
        return Picture(self._number, t, table[:, :2], table[:, 2], disc_m)

    def _unpack(self, name: str, peer: Peer, share: MonitorShare, plane: LocalPlane) -> Wingman:
        place_m = complex(*plane.to_metres(share.lat / PER_DEGREE, share.lon / PER_DEGREE))
        return Wingman(
            name,
            self._numbers[name],
            peer.sent_t,
            place_m,
            complex(*peer.telemetry.velocity_mps[:2]),
            share.height_cm / 100,
            share.airborne,
            share.bidding,
            share.wish_cm / 100,
            None if share.claim_cm is None else place_m + complex(*share.claim_cm) / 100,
        )


def _pack_picture(now: float, here_m: complex, picture: Picture) -> Snapshot:
    def pack(east_m: float, north_m: float, size_m: float) -> tuple[int, int, int]:
        return _cm(east_m - here_m.real), _cm(north_m - here_m.imag), max(_cm(size_m), 1)

    spots = np.column_stack([picture.points_m, np.sqrt(picture.variances_m2)]).tolist()
    age_ms = max(0, min(round((now - picture.t) * 1000), MAX_AGE_MS))
    return Snapshot(age_ms, pack(*picture.disc_m), tuple(pack(*spot) for spot in spots))


def _unpack_picture(now: float, wingman: Wingman, snapshot: Snapshot) -> Picture:
    rows_m = np.array([snapshot.disc, *snapshot.spots]) / 100 + (wingman.place_m.real, wingman.place_m.imag, 0.0)
    t = min(wingman.t - snapshot.age_ms / 1000, now)
    return Picture(wingman.number, t, rows_m[1:, :2], rows_m[1:, 2] ** 2, tuple(rows_m[0].tolist()))


def _cm(metres: float) -> int:
    return max(-MAX_CM, min(round(metres * 100), MAX_CM))
