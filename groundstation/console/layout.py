"""Lays the vehicles' own, relative beliefs out on one steady plan.

One vehicle, the anchor, gives the fleet's shape. That shape is moved rigidly onto the ground truth where there is
any, and otherwise onto everyone's dead reckoning, so the plan does not jump when the anchor changes.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from drivers.frames import Vector2, Vector3, turn
from onboard.fleet import Fleet
from onboard.link.messages import Status
from onboard.view import Estimate

Basis = Literal["estimate", "truth", "reckoning", "unknown"]

SAME_BOAT_M = 4.0  # two drones' tracks that lie this close are of one boat

_MAX_COAST_S = 2.0
_BERTH_SPACING_M = 8.0
_TURN_PRIOR_M2 = 4.0  # points this close together say little about a rotation


class Heard(NamedTuple):
    """A status, with its time on the console's clock."""

    t: float
    status: Status
    velocity_mps: Vector2

    @classmethod
    def after(cls, previous: "Heard | None", t: float, status: Status) -> "Heard":
        if previous is None or previous.status.boot != status.boot:
            return cls(t, status, (0.0, 0.0))
        before, gap_s = previous.status.displacement_m, status.t - previous.status.t
        if gap_s < 0.05:
            return cls(t, status, previous.velocity_mps)
        east, north, _ = status.displacement_m
        return cls(t, status, ((east - before[0]) / gap_s, (north - before[1]) / gap_s))

    def coast_m(self, t: float, velocity_mps: Vector2 | None = None) -> Vector2:
        """The way made since this status. Vehicles report at different moments, and a plan shows one."""
        age_s = min(t - self.t, _MAX_COAST_S)
        east, north = velocity_mps or self.velocity_mps
        return east * age_s, north * age_s

    @property
    def up_m(self) -> float:
        if self.status.depth_m is not None:
            return -self.status.depth_m
        return self.status.view.gauges.get("height_m", self.status.displacement_m[2])


class Pose(NamedTuple):
    east_m: float
    north_m: float
    up_m: float
    basis: Basis


class Layout(NamedTuple):
    t: float
    anchor: str
    turn_rad: float  # from the anchor's compass to the plan
    grounded: bool  # the plan has been tied to the ground truth
    vehicles: dict[str, Pose]
    targets: dict[str, Vector3]  # and beacons: whatever else the anchor estimates
    truth: Mapping[str, Vector3]


def is_target(name: str) -> bool:
    return name.rstrip("0123456789") == "target"


def stale_after_s(fleet: Fleet) -> float:
    return max(2.0, 3 * fleet.link.status_period_s)


def offset_at(t: float, viewer: Heard, estimate: Estimate, latest: Mapping[str, Heard]) -> Vector2:
    """Where the viewer's estimate has got to by `t`, from where the viewer has got to."""
    peer = latest.get(estimate.peer)
    theirs = viewer.coast_m(t, peer.velocity_mps if peer else estimate.velocity_mps or (0.0, 0.0))
    own = viewer.coast_m(t)
    return estimate.east_m + theirs[0] - own[0], estimate.north_m + theirs[1] - own[1]


def fit_turn(pairs: Sequence[tuple[Vector2, Vector2]]) -> float:
    """The rotation that best takes the first of each pair to the second."""
    cross = sum(a[0] * b[1] - a[1] * b[0] for a, b in pairs)
    dot = sum(a[0] * b[0] + a[1] * b[1] for a, b in pairs)
    return math.atan2(cross, dot + _TURN_PRIOR_M2)


class Stage:
    def __init__(self, fleet: Fleet) -> None:
        self._stale_s = stale_after_s(fleet)
        self._berths = {
            name: Pose(*vehicle.start_m, 0.0, "reckoning")
            if vehicle.start_m
            else Pose(index * _BERTH_SPACING_M, 0.0, 0.0, "unknown" if len(fleet.vehicles) > 1 else "reckoning")
            for index, (name, vehicle) in enumerate(fleet.vehicles.items())
        }
        self._layout = Layout(0.0, "", 0.0, False, {}, {}, {})
        self._reckoned: dict[str, tuple[int, float, float]] = {}  # the boot and the displacement at the last layout

    def lay_out(self, t: float, latest: Mapping[str, Heard], truth: Mapping[str, Vector3]) -> Layout:
        """Call it with rising times."""
        poses = {name: self._reckon(t, heard) for name, heard in latest.items()}
        fresh = {name for name, heard in latest.items() if t - heard.t < self._stale_s}
        located = fresh & truth.keys()
        for name in located:
            poses[name] = Pose(*truth[name][:2], poses[name].up_m, "truth")
        anchor, turn_rad, targets = self._choose_anchor(t, latest), self._layout.turn_rad, {}
        if anchor:
            viewer = latest[anchor]
            estimates = viewer.status.view.estimates if anchor in fresh else ()
            shape = {each.peer: offset_at(t, viewer, each, latest) for each in estimates}
            members = [name for name in shape if name in poses]
            shape[anchor] = (0.0, 0.0)
            pins = [name for name in (anchor, *members) if name in located]
            turn_rad, east, north = self._fit(shape, poses, pins, [anchor, *filter(fresh.__contains__, members)])
            for name, offset in shape.items():
                x, y = turn(*offset, turn_rad)
                shape[name] = east + x, north + y
            for name in (anchor, *members) if members else ():
                poses[name] = Pose(*shape[name], poses[name].up_m, "estimate")
            targets = {
                each.peer: (*shape[each.peer], viewer.up_m + each.up_m)
                for each in estimates
                if each.peer not in self._berths
            }
        self._layout = Layout(t, anchor, turn_rad, self._layout.grounded or bool(located), poses, targets, truth)
        return self._layout

    def _reckon(self, t: float, heard: Heard) -> Pose:
        status, (coast_east, coast_north) = heard.status, heard.coast_m(t)
        east, north = status.displacement_m[0] + coast_east, status.displacement_m[1] + coast_north
        boot, last_east, last_north = self._reckoned.get(status.sender, (status.boot, east, north))
        self._reckoned[status.sender] = status.boot, east, north
        step = (east - last_east, north - last_north) if boot == status.boot else (0.0, 0.0)
        pose = self._layout.vehicles.get(status.sender) or self._berths[status.sender]
        basis: Basis = "unknown" if pose.basis == "unknown" else "reckoning"
        return Pose(pose.east_m + step[0], pose.north_m + step[1], heard.up_m, basis)

    def _choose_anchor(self, t: float, latest: Mapping[str, Heard]) -> str:
        def merit(name: str) -> tuple[bool, ...]:
            estimates = latest[name].status.view.estimates
            knows_peers = any(each.peer in latest for each in estimates)
            return t - latest[name].t < self._stale_s, knows_peers, bool(estimates), name == self._layout.anchor

        return max((name for name in self._berths if name in latest), key=merit, default="")

    def _fit(
        self, shape: Mapping[str, Vector2], poses: Mapping[str, Pose], pins: list[str], members: list[str]
    ) -> Vector3:
        """The turn and the shift that put the shape on the plan: by the `pins`, which have truth, if there are any."""
        names = pins or [name for name in members if poses[name].basis != "unknown"] or members[:1]
        own = _centre([shape[name] for name in names])
        plan = _centre([poses[name][:2] for name in names])
        turn_rad = self._layout.turn_rad
        if pins:
            turn_rad = fit_turn([(_less(shape[name], own), _less(poses[name][:2], plan)) for name in names])
        return turn_rad, *_less(plan, turn(*own, turn_rad))


def _centre(points: Sequence[Vector2]) -> Vector2:
    return sum(x for x, _ in points) / len(points), sum(y for _, y in points) / len(points)


def _less(a: Vector2, b: Vector2) -> Vector2:
    return a[0] - b[0], a[1] - b[1]
