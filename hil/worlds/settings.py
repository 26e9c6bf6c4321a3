"""The keys of `[world]` that every mission has."""

from typing import Annotated, Literal

from msgspec import Meta

from drivers.tables import Table
from onboard.fleet import MAX_VEHICLES

MAX_DURATION_S = 86400

Amount = Annotated[float, Meta(ge=0, le=1000)]
Chance = Annotated[float, Meta(ge=0, le=1)]


class WorldSettings(Table, frozen=True):
    """Each mission's world adds its own keys in a subclass. "Within" means drawn evenly, once for each vehicle."""

    vehicles: Annotated[int, Meta(ge=1, le=MAX_VEHICLES)] | None = None  # by default, those that the file lists
    duration_s: Annotated[float, Meta(ge=1, le=MAX_DURATION_S)] = 200.0
    through_bytes: bool = False  # `gyre sim` joins real drivers to emulators, still in one process
    target_speed_mps: Amount = 0.5
    current_mps: Amount = 0.0  # its direction is drawn
    bottom_depth_m: Amount = 30.0

    link_loss: Chance = 0.0
    link_delay_s: Annotated[float, Meta(ge=0, le=10)] = 0.0

    compass_bias_deg: Annotated[float, Meta(ge=0, le=180)] = 0.0  # within
    compass_deviation_deg: Annotated[float, Meta(ge=0, le=45)] = 0.0  # amplitude of an error that varies with heading
    compass_drift_dps: Amount = 0.0  # within: a gyro with no compass
    odometry_noise_m: Amount = 0.005  # sigma, a step of 0.1 s
    odometry_scale_error: Annotated[float, Meta(ge=0, le=0.5)] = 0.0  # within
    log_axes: Literal[1, 2] = 2  # a paddle wheel has one, and cannot tell ahead from astern

    range_noise: Literal["mixture", "lognormal"] = "mixture"
    range_sigma_m: Amount = 0.1
    range_outlier_share: Chance = 0.1
    range_outlier_sigma_m: Amount = 1.0
    range_skew: Annotated[float, Meta(gt=0, le=2)] = 1.0  # of the log-normal: the sigma of its logarithm
    range_dropout_share: Chance = 0.0
    range_nonsense_share: Chance = 0.0  # zero, or thousands of metres of either sign
    range_offset_m: Amount = 0.0  # within, for each radio
    range_errors: str = ""  # a CSV of recorded errors, replayed one series a link in place of the model
    unranged_pairs: tuple[tuple[str, str], ...] = ()

    bearing_sigma_rad: Amount = 0.02
    sighting_sigma_m: Amount = 0.0  # added at the target, across and along the water
    detection_miss_share: Chance = 0.0
    false_detections_hz: Amount = 0.0

    echo_sigma_m: Amount = 0.03
    echo_lag_s: Amount = 0.0
    echo_dropout_share: Chance = 0.0
    echo_false_lock_share: Chance = 0.0  # onto the bottom or the surface
    echo_crosstalk_share: Chance = 0.0  # of the pings made while another of the vehicle's sounders is listening
    dvl_dropout_share: Chance = 0.0  # of the time, in spells of a few seconds

    autopilot_parameters: dict[str, float] = {}  # laid over the recommended ones, on every emulated autopilot and SITL
    gps_error_m: Amount = 0.0  # sigma of each autopilot's slowly wandering offset
    gnss_sigma_m: Amount = 0.02  # of each fix of a ground-truth receiver
