"""What drivers tell a vehicle. Drivers have applied each sensor's mounting rotation; offsets are the core's job."""

from typing import Literal

from msgspec import Struct


class Stamped(Struct, frozen=True, tag_field="type", omit_defaults=True):
    t: float  # when it was measured, on the vehicle's monotonic clock
    source: str  # the device's name in the fleet file


class Range(Stamped, tag="range", frozen=True):
    peer: str  # the other radio's id
    range_m: float
    blockage_db: float | None = None  # total less first-path power: over 10 suggests no line of sight


class Attitude(Stamped, tag="attitude", frozen=True):
    roll_rad: float
    pitch_rad: float
    yaw_rad: float
    roll_rate_radps: float | None = None  # body rates
    pitch_rate_radps: float | None = None
    yaw_rate_radps: float | None = None


class Heading(Stamped, tag="heading", frozen=True):
    yaw_rad: float


class Velocity(Stamped, tag="velocity", frozen=True):
    """The sensor's own velocity, in body axes."""

    forward_mps: float
    left_mps: float | None = None
    up_mps: float | None = None
    over_ground: bool = False  # otherwise through the water
    altitude_m: float | None = None  # above the bottom


class Odometry(Stamped, tag="odometry", frozen=True):
    """The autopilot's position from its own origin. Positions of different epochs cannot be subtracted."""

    east_m: float
    north_m: float
    up_m: float
    east_mps: float = 0.0
    north_mps: float = 0.0
    up_mps: float = 0.0
    epoch: int = 0  # rises at each reboot or estimator reset
    uses_gps: bool = True  # unless the driver knows that no GPS feeds it


class Fix(Stamped, tag="fix", frozen=True):
    """A raw GNSS position: ground truth, which never steers."""

    lat_deg: float
    lon_deg: float
    alt_m: float | None = None
    quality: Literal["plain", "differential", "rtk-float", "rtk-fixed"] = "plain"
    utc_s: float | None = None  # since a UTC midnight; it runs past 86400 rather than wrap


class GlobalPosition(Stamped, tag="position", frozen=True):
    """The autopilot's fused position on the globe."""

    lat_deg: float
    lon_deg: float
    height_m: float  # above the take-off point
    east_mps: float = 0.0
    north_mps: float = 0.0
    up_mps: float = 0.0


class Depth(Stamped, tag="depth", frozen=True):
    depth_m: float


class Echo(Stamped, tag="echo", frozen=True):
    range_m: float
    confidence: float = 1.0  # 0 to 1


class Scan(Stamped, tag="scan", frozen=True):
    """One ping of a scanning or side-scan sonar. No echoes means open water."""

    angle_rad: float  # body azimuth of the beam
    echoes_m: tuple[float, ...]  # nearest first
    reach_m: float = 0.0


class Bearing(Stamped, tag="bearing", frozen=True):
    """A ray in the body frame, stamped at exposure. Detections of one picture share `t`."""

    azimuth_rad: float
    elevation_rad: float
    label: str = ""
    confidence: float = 1.0


class AutopilotStatus(Stamped, tag="autopilot", frozen=True):
    """Given at each heartbeat, and whenever it changes."""

    mode: str
    armed: bool
    # "companion": it was engaged, and is still armed in the mode that obeys us.
    # "pilot": armed in a mode that someone else is steering. "none": disarmed, or parked in a holding mode.
    control: Literal["none", "companion", "pilot"]
    airborne: bool = False
    boots: int = 0  # reboots seen
    refusal: str = ""  # why the last Engage or TakeOff has not worked, with the remedy


class Battery(Stamped, tag="battery", frozen=True):
    voltage_v: float
    remaining: float | None = None  # 0 to 1


class Notice(Stamped, tag="notice", frozen=True):
    """A device's own words, such as an autopilot's status text. Untrusted."""

    text: str
    grave: bool = False


class Problem(Struct, frozen=True, omit_defaults=True):
    """Something wrong with a device's set-up, such as an autopilot parameter."""

    text: str
    remedy: str
    blocking: bool = True  # otherwise advice


class DeviceHealth(Stamped, tag="device", frozen=True):
    """Given twice a second for every device, and when its port opens or closes. Counts run from start-up."""

    connected: bool
    frames: int = 0
    damaged: int = 0
    invalid: int = 0
    problems: tuple[Problem, ...] = ()


class HostHealth(Stamped, tag="host", frozen=True):
    """The companion computer, as the loop sees it. Given once a second, and after a missed deadline."""

    load: float = 0.0  # share of the period that ticks take
    late_s: float = 0.0  # the worst lateness since the last report
    missed_deadlines: int = 0  # since start-up
    disk_free_mb: float | None = None
    log_error: str = ""
    link_problems: tuple[Problem, ...] = ()  # wrong keys, floods, messages refused
    shutdown: bool = False  # the process was asked to end


Reading = (
    Range
    | Attitude
    | Heading
    | Velocity
    | Odometry
    | Fix
    | GlobalPosition
    | Depth
    | Echo
    | Scan
    | Bearing
    | AutopilotStatus
    | Battery
    | Notice
    | DeviceHealth
    | HostHealth
)
