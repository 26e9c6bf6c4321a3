"""The `[safety]` table."""

from typing import Annotated

from msgspec import Meta

from drivers.errors import suggest
from drivers.tables import Table
from onboard.link.messages import Severity
from onboard.safety.events import RULES

Seconds = Annotated[float, Meta(gt=0, le=86400)]
Metres = Annotated[float, Meta(gt=0, le=1e6)]
Fraction = Annotated[float, Meta(ge=0, le=1)]

# These leave the core unable to steer, or report a stop that has begun: a milder response would be a false promise.
FIXED_RESPONSES = (
    "shutdown",
    "mission_failed",
    "autopilot_refused",
    "autopilot_failsafe",
    "autopilot_rebooted",
    "hold_expired",
)


class SafetySettings(Table, frozen=True):
    sensor_stale_s: Seconds = 1.5
    sensor_lost_s: Seconds = 5.0
    peer_stale_s: Seconds = 2.0
    peer_lost_s: Seconds = 10.0
    station_lost_s: Seconds = 10.0
    engage_s: Seconds = 15.0  # for the autopilot to give us control
    hold_limit_s: Seconds = 60.0  # a failsafe's hold then becomes a stop
    not_moving_s: Seconds = 8.0
    slow_pace: Annotated[float, Meta(gt=0, le=1)] = 0.5
    battery_low: Fraction = 0.25
    battery_critical: Fraction = 0.1
    battery_low_v: Annotated[float, Meta(ge=0)] = 0.0  # for an autopilot that reports only volts
    battery_critical_v: Annotated[float, Meta(ge=0)] = 0.0
    min_disk_mb: Annotated[float, Meta(ge=0)] = 200.0
    fence_distance_m: Metres = 5000.0  # from the start
    fence_fleet_m: Metres = 300.0  # from the nearest peer
    fence_height_m: Metres = 120.0
    fence_depth_m: Metres = 100.0
    responses: dict[str, Severity] = {}  # by event, in place of the table's

    def __post_init__(self) -> None:
        for name in self.responses:
            if name not in RULES:
                raise ValueError(f"responses names no event {name!r}. {suggest(name, RULES)}")
            if name in FIXED_RESPONSES:
                raise ValueError(f"The response to {name} is always to stop. Remove it from responses")
        for early, late in (("sensor_stale_s", "sensor_lost_s"), ("peer_stale_s", "peer_lost_s")):
            if getattr(self, early) > getattr(self, late):
                raise ValueError(f"{early} is longer than {late}. Shorten it")
        if self.battery_critical > self.battery_low:
            raise ValueError("battery_critical is above battery_low. Lower it")
