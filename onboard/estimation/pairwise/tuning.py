"""The noise levels and constants that the paper's filters have to be given."""

from typing import Annotated, Literal

from msgspec import Meta

from drivers.tables import Table

Method = Literal["mckf", "kf", "akf", "rls", "huber-rls"]
Positive = Annotated[float, Meta(gt=0, le=1000)]


class Tuning(Table, frozen=True):
    range_sigma_m: Positive = 0.3
    odometry_sigma_m: Positive = 0.005  # in 0.1 s
    bearing_sigma_rad: Positive = 0.02
    target_accel_variance: Positive = 0.002  # (m/s^2)^2, held for 0.1 s
    kernel_sigmas: Annotated[float, Meta(ge=0.1, le=1e9)] = 2.0  # mckf
    forgetting: Annotated[float, Meta(ge=0.5, le=1)] = 0.98  # rls and huber-rls, for each range
