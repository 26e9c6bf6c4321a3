"""What the plan view draws at one moment: metres east, north and up on the plan, and radians from its east."""

import math
from collections.abc import Mapping, Sequence
from itertools import takewhile

from msgspec import Struct

from drivers.frames import Vector2, Vector3, turn
from groundstation.console.layout import SAME_BOAT_M, Basis, Heard, Layout, fit_turn, is_target, offset_at
from onboard.view import Beam

_MAX_FLEET_FOR_ALL_RANGES = 6
_MAX_OBSTACLE_POINTS = 200


class Craft(Struct, omit_defaults=True):
    name: str
    at: Vector3
    yaw: float
    pitch: float
    basis: Basis
    trail: list[Vector3]
    place: Vector3 | None
    ranges: dict[str, float]
    bearings: list[Beam]
    beams: list[Beam]
    obstacles: list[Vector2]
    footprint: list[Vector2]


class Belief(Struct, omit_defaults=True):
    """One estimate of the viewer's."""

    name: str
    at: Vector3
    ellipse: Vector3 | None  # two standard deviations along each axis, and the first axis's direction
    up_spread: float | None  # two standard deviations
    velocity: Vector2 | None
    path: list[Vector2]
    trail: list[Vector3]
    assigned_to: str


class Scene(Struct):
    t: float
    viewer: str
    grounded: bool
    crafts: list[Craft]
    beliefs: list[Belief]
    circle_radius: float | None
    truth: dict[str, Vector3]


class _Standpoint:
    """Takes what one vehicle says onto the plan."""

    def __init__(self, name: str, layout: Layout, latest: Mapping[str, Heard]) -> None:
        self.heard, self.pose = latest[name], layout.vehicles[name]
        peers = [(each, layout.vehicles.get(each.peer)) for each in self.heard.status.view.estimates]
        pairs = [
            (offset_at(layout.t, self.heard, each, latest), (pose[0] - self.pose[0], pose[1] - self.pose[1]))
            for each, pose in peers
            if pose and pose.basis != "unknown"
        ]
        self.turn_rad = layout.turn_rad if name == layout.anchor else fit_turn(pairs)
        self._coast_m = self.heard.coast_m(layout.t)

    def moving(self, east_m: float, north_m: float) -> Vector2:
        """A point that travels with the vehicle."""
        x, y = turn(east_m, north_m, self.turn_rad)
        return round(self.pose.east_m + x, 2), round(self.pose.north_m + y, 2)

    def fixed(self, points: Sequence[Vector2]) -> list[Vector2]:
        """Points that stay where they were when it spoke."""
        return [self.moving(east - self._coast_m[0], north - self._coast_m[1]) for east, north in points]

    def turned(self, beams: Sequence[Beam]) -> list[Beam]:
        return [Beam(b.azimuth_rad + self.turn_rad, b.elevation_rad, b.width_rad, b.length_m) for b in beams]


def compose(past: Sequence[Layout], latest: Mapping[str, Heard], seen_by: str) -> Scene:
    """The scene of the last layout, with trails through the earlier ones. The estimates are those of `seen_by`."""
    layout = past[-1]
    past = [each for each in past if each.grounded == layout.grounded]
    standpoints = {name: _Standpoint(name, layout, latest) for name in layout.vehicles}
    viewer = seen_by if seen_by in standpoints else layout.anchor
    all_ranges = len(standpoints) <= _MAX_FLEET_FOR_ALL_RANGES
    return Scene(
        layout.t,
        viewer,
        layout.grounded,
        [_craft(name, own, past, with_ranges=all_ranges or name == viewer) for name, own in standpoints.items()],
        _beliefs(standpoints[viewer], past, latest) if viewer else [],
        latest[viewer].status.view.circle_radius_m if viewer else None,
        {name: _rounded(position) for name, position in layout.truth.items()},
    )


def _craft(name: str, own: _Standpoint, past: Sequence[Layout], *, with_ranges: bool) -> Craft:
    status, view = own.heard.status, own.heard.status.view
    poses = (layout.vehicles.get(name) for layout in past[:-1])
    place = view.place_m
    return Craft(
        name,
        _rounded(own.pose[:3]),
        round(status.attitude_rad[2] + own.turn_rad, 3),
        round(status.attitude_rad[1], 3),
        own.pose.basis,
        [_rounded(pose[:3]) for pose in poses if pose and pose.basis != "unknown"],
        (*own.moving(*place[:2]), round(own.pose.up_m + place[2], 2)) if place else None,
        view.ranges_m if with_ranges else {},
        own.turned(view.bearings),
        own.turned(view.beams),
        own.fixed(view.obstacles_m[:_MAX_OBSTACLE_POINTS]),
        [own.moving(*corner) for corner in view.footprint_m],
    )


def _beliefs(own: _Standpoint, past: Sequence[Layout], latest: Mapping[str, Heard]) -> list[Belief]:
    return [
        Belief(
            each.peer,
            (*own.moving(*offset_at(past[-1].t, own.heard, each, latest)), round(own.pose.up_m + each.up_m, 2)),
            _ellipse(each.covariance_m2, own.turn_rad) if each.covariance_m2 else None,
            None if each.up_variance_m2 is None else 2 * math.sqrt(max(0.0, each.up_variance_m2)),
            turn(*each.velocity_mps, own.turn_rad) if each.velocity_mps else None,
            own.fixed(each.path_m),
            _trail(each.peer, own.moving(each.east_m, each.north_m), past),
            each.assigned_to,
        )
        for each in own.heard.status.view.estimates
    ]


def _trail(name: str, at: Vector2, past: Sequence[Layout]) -> list[Vector3]:
    """Layouts hold the anchor's targets. Each drone numbers them for itself, so one is known by its place."""
    now = past[-1]
    if is_target(name) and name != "target":
        name = min(now.targets, key=lambda other: math.dist(now.targets[other][:2], at), default="")
        if not name or math.dist(now.targets[name][:2], at) > SAME_BOAT_M:
            return []
        past = list(takewhile(lambda layout: layout.anchor == now.anchor, reversed(past)))[::-1]
    return [_rounded(layout.targets[name]) for layout in past[:-1] if name in layout.targets]


def _ellipse(covariance_m2: Vector3, turn_rad: float) -> Vector3:
    east, across, north = covariance_m2
    mean, half_gap = (east + north) / 2, math.hypot((east - north) / 2, across)
    major, minor = (2 * math.sqrt(max(0.0, variance)) for variance in (mean + half_gap, mean - half_gap))
    return _rounded((major, minor, math.atan2(2 * across, east - north) / 2 + turn_rad))


def _rounded(point: Vector3) -> Vector3:
    return round(point[0], 2), round(point[1], 2), round(point[2], 2)
