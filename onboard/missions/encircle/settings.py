"""The `[mission]` table of `encircle`."""

from typing import Annotated, ClassVar, Literal

from msgspec import Meta, field

from drivers.frames import Vector2
from onboard.estimation.pairwise.tuning import Method, Positive, Tuning
from onboard.missions.settings import MissionSettings

Amount = Annotated[float, Meta(ge=0, le=1000)]


class PaperSettings(Tuning, frozen=True):
    """The `[mission.paper]` table: what only the paper's controller and filters use."""

    gain_per_s: Positive = 0.2  # k
    correction_mps: Amount = 0.8  # U_c
    coupling_radps: Positive | None = None  # K; by default the size of rate_radps


class EncircleSettings(MissionSettings, frozen=True):
    adjustable: ClassVar[tuple[str, ...]] = ("radius_m", "rate_radps")

    method: Literal["joint", Method] = "joint"
    control: Literal["auto", "ring", "paper"] = "auto"  # "auto": the ring with `joint`, else the paper's
    radius_m: Annotated[float, Meta(ge=1, le=1000)] = 15.0
    rate_radps: Annotated[float, Meta(ge=-3, le=3)] = 0.08  # counter-clockwise
    target_speed_mps: Amount = 0.7  # the most that is expected, through the water
    target_label: str = ""  # only detections with this label count
    target_lost_s: Positive = 40.0
    search_s: Positive = 120.0  # for a fix, before it gives up
    separation_m: Amount = 2.5  # from other boats
    clearance_m: Positive = 3.0  # from the target, and from what a sonar sees
    target_start_m: Vector2 | None = None  # rough, from the origin of the vehicles' start_m
    start_sigma_m: Positive = 3.0
    paper: PaperSettings = field(default_factory=PaperSettings)

    @property
    def sense(self) -> float:
        """1 to circle counter-clockwise, -1 clockwise."""
        return -1.0 if self.rate_radps < 0 else 1.0

    @property
    def paper_control(self) -> bool:
        return self.control == "paper" or (self.control == "auto" and self.method != "joint")
