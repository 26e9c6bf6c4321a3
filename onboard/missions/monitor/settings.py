"""The `[mission]` table of `monitor`."""

from typing import Annotated, ClassVar, Literal

from msgspec import Meta, field

from drivers.tables import Table
from onboard.estimation.candidates import Term
from onboard.estimation.tracks import MAX_TRACKS
from onboard.missions.settings import MissionSettings

Positive = Annotated[float, Meta(gt=0, le=1000)]
Amount = Annotated[float, Meta(ge=0, le=1000)]
Height = Annotated[float, Meta(ge=5, le=500)]
Way = Annotated[float, Meta(ge=-5000, le=5000)]
Method = Literal["sbl-integral", "ebsbl", "ebsbl-printed", "bsbl", "vsbl", "lasso", "constant-velocity"]


class LearningSettings(Table, frozen=True):
    """The `[mission.learning]` table."""

    candidates: Annotated[tuple[Term, ...], Meta(min_length=1)] = ("constant", "offset", "direction")
    window_s: Annotated[float, Meta(ge=0.5, le=30)] = 2.0
    memory_s: Annotated[float, Meta(ge=5, le=3600)] = 60.0
    trust: Literal["auto", "earned", "always"] = "auto"  # "auto": earned with `sbl-integral`, else the paper's always

    def __post_init__(self) -> None:
        if len(set(self.candidates)) < len(self.candidates):
            raise ValueError("candidates names one twice. Remove the second")


class SensingSettings(Table, frozen=True):
    """The `[mission.sensing]` table: the errors to expect, each as a sigma, and what the boats can do."""

    sighting_m: Annotated[float, Meta(ge=0.01, le=100)] = 0.2  # how a detector's box wanders over a hull
    bearing_deg: Annotated[float, Meta(ge=0, le=20)] = 0.7  # the camera's and the attitude's together
    compass_deg: Annotated[float, Meta(ge=0, le=45)] = 3.0
    gps_m: Annotated[float, Meta(ge=0.01, le=20)] = 1.5
    boat_speed_mps: Positive = 6.0  # the most
    boat_accel_mps2: Positive = 0.7


class GainSettings(Table, frozen=True):
    """The `[mission.gains]` table, in the paper's letters."""

    kp: Positive = 1.6
    kd: Positive = 2.2
    kr: Amount = 4.0
    safety_m: Amount = 4.0  # within which drones repel


class MonitorSettings(MissionSettings, frozen=True):
    adjustable: ClassVar[tuple[str, ...]] = ("height_m", "search_east_m", "search_north_m")

    method: Method = "sbl-integral"
    height_m: Height = 20.0  # of the first drone, above the take-off point
    climb_m: Amount = 20.0  # how much higher the drones may go, to widen their view
    water_below_m: Annotated[float, Meta(ge=0, le=500)] = 0.0  # how far the water lies under the take-off point
    separation_m: Positive = 3.0  # from other drones, over the ground
    layer_m: Amount = 3.0  # each further drone flies this much higher
    boats: Annotated[int, Meta(ge=0, le=MAX_TRACKS)] = 0  # how many to expect, if that is known
    target_label: str = ""  # only detections with this label count
    search_east_m: Way = 0.0  # where to look first, from the take-off point
    search_north_m: Way = 0.0
    search_radius_m: Positive = 100.0
    search_s: Positive = 120.0  # before it gives up
    target_lost_s: Positive = 30.0  # for how long an unseen boat is forecast
    learning: LearningSettings = field(default_factory=LearningSettings)
    sensing: SensingSettings = field(default_factory=SensingSettings)
    gains: GainSettings = field(default_factory=GainSettings)

    @property
    def earns_trust(self) -> bool:
        return self.learning.trust == "earned" or (self.learning.trust == "auto" and self.method == "sbl-integral")
