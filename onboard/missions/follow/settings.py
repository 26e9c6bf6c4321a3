"""The `[mission]` table of `follow`."""

import math
from typing import Annotated, ClassVar, Literal

from msgspec import Meta

from drivers.frames import Vector3
from onboard.missions.settings import MissionSettings

Method = Literal["adaptive", "paper", "paper-random", "rocking", "still"]
Metres = Annotated[float, Meta(ge=0, le=1000)]
Seconds = Annotated[float, Meta(ge=0.5, le=3600)]
Speed = Annotated[float, Meta(gt=0, le=10)]
Accel = Annotated[float, Meta(ge=0, le=10)]
Tilt = Annotated[float, Meta(ge=0, le=90)]

_LUMPED_S = 8.0


class FollowSettings(MissionSettings, frozen=True):
    adjustable: ClassVar[tuple[str, ...]] = ("standoff_m", "above_m", "approach_mps")

    method: Method = "adaptive"

    standoff_m: Annotated[float, Meta(gt=0, le=100)] = 5.0  # level distance from the target
    above_m: Annotated[float, Meta(ge=-50, le=50)] = 0.0
    side_deg: Annotated[float, Meta(ge=-360, le=360)] | None = None  # of the target, from east; by default astern

    min_range_m: Metres = 2.0
    max_range_m: Annotated[float, Meta(gt=0, le=1000)] = 30.0  # nothing farther is taken for a new target
    min_depth_m: Metres = 1.0
    max_depth_m: Metres = 50.0
    min_altitude_m: Metres = 2.0
    max_tilt_deg: Tilt = 45.0
    max_tilt_rate_dps: Annotated[float, Meta(ge=1, le=3600)] = 45.0
    max_aim_rate_dps: Annotated[float, Meta(ge=1, le=3600)] = 90.0  # that pan-tilt mounts are sure to manage
    max_accel_mps2: Annotated[float, Meta(gt=0, le=1000)] | None = None  # of the damped law; eq. 15 takes all there is
    approach_mps: Speed = 0.7
    response_s: Annotated[float, Meta(ge=0.2, le=10)] = 1.0

    take_turns: bool = True
    echo_sigma_m: Annotated[float, Meta(ge=0.001, le=5)] = 0.03
    target_speed_mps: Speed = 0.5  # the most that is expected when it is first found
    target_wander_mps: tuple[Speed, Speed, Speed] = (0.02, 0.02, 0.012)  # sigma of a second's change: east, north, up
    target_manoeuvre_mps2: tuple[Accel, Accel, Accel] = (0.015, 0.015, 0.005)  # sigma of a lasting acceleration
    max_uncertainty_m: Annotated[float, Meta(gt=0, le=1000)] = 1.0

    search_depth_m: Metres | None = None  # by default, wherever it is
    search_rate_dps: Annotated[float, Meta(ge=1, le=90)] = 20.0
    lost_s: Seconds = 25.0  # it then gives up its prediction, and searches afresh
    search_limit_s: Seconds = 120.0  # it then holds its depth, and later surfaces

    roll_cost: Annotated[float, Meta(ge=0, le=10)] = 0.1  # adaptive: the share of variance that a radian must save
    rocking_deg: Tilt = 35.0
    rocking_period_s: Seconds = 8.0
    alpha: Annotated[float, Meta(gt=0, lt=2)] = 1.2  # the paper's eq. 15
    circling_period_s: Seconds = 24.0  # the paper's eq. 14
    bobbing_period_s: Seconds = 6.0
    ideal_vehicle: bool = False  # the paper's eq. 1 and 2: no drag, and any attitude at once

    def __post_init__(self) -> None:
        if self.min_depth_m >= self.max_depth_m:
            raise ValueError("min_depth_m is not less than max_depth_m. Leave some water between them")
        if self.search_depth_m is not None and not self.min_depth_m <= self.search_depth_m <= self.max_depth_m:
            raise ValueError("search_depth_m is outside min_depth_m and max_depth_m. Bring it between them")

    @property
    def place_range_m(self) -> float:
        return math.hypot(self.standoff_m, self.above_m)

    @property
    def first_sigmas(self) -> tuple[float, ...]:
        """Of a new target's velocity, and of its acceleration if the filter keeps one."""
        level_mps = self.target_speed_mps / 1.5
        manoeuvres = any(self.target_manoeuvre_mps2) and not self.from_paper
        return level_mps, level_mps, level_mps / 3, *(self.target_manoeuvre_mps2 if manoeuvres else ())

    @property
    def lumped_wander_mps(self) -> Vector3:
        """The wander that also covers the manoeuvres, for a model with no acceleration."""
        pairs = zip(self.target_wander_mps, self.target_manoeuvre_mps2, strict=True)
        east, north, up = (math.hypot(wander, accel * math.sqrt(_LUMPED_S)) for wander, accel in pairs)
        return east, north, up

    @property
    def from_paper(self) -> bool:
        return self.method in ("paper", "paper-random")
