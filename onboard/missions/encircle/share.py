"""What a vehicle on this mission tells its peers, beside its displacement.

Whole numbers keep it small and cannot be NaN. Ages count back from the telemetry's own time.
"""

from typing import Annotated

from msgspec import Meta, Struct

MAX_RADIOS = 64
MAX_PICTURES = 4
MAX_DETECTIONS = 8
MAX_AGE_MS = 5000
MAX_RANGE_MM = 2**31 - 1
PER_RADIAN = 10_000

Age = Annotated[int, Meta(ge=0, le=MAX_AGE_MS)]
Angle = Annotated[int, Meta(ge=-31416, le=31416)]  # in the sender's compass frame, PER_RADIAN to the radian
Offset = Annotated[int, Meta(ge=-1_000_000, le=1_000_000)]


class RangeFrame(Struct, frozen=True, array_like=True):
    age_ms: Age
    # Places in the fleet file's vehicles, and then its beacons.
    radios: Annotated[tuple[Annotated[int, Meta(ge=0, lt=MAX_RADIOS)], ...], Meta(max_length=MAX_RADIOS)]
    ranges_mm: Annotated[tuple[Annotated[int, Meta(gt=0, le=MAX_RANGE_MM)], ...], Meta(max_length=MAX_RADIOS)]


class Picture(Struct, frozen=True, array_like=True):
    age_ms: Age
    angles: Annotated[tuple[Angle, ...], Meta(min_length=1, max_length=MAX_DETECTIONS)]
    camera_mm: tuple[Offset, Offset] = (0, 0)


class EncircleShare(Struct, frozen=True, tag_field="mission", tag="encircle", omit_defaults=True):
    phase: Angle | None = None  # of its place about the target, while it takes one
    guessed: bool = False  # its speed comes from the throttle
    ranges: Annotated[tuple[RangeFrame, ...], Meta(max_length=MAX_RADIOS)] = ()
    pictures: Annotated[tuple[Picture, ...], Meta(max_length=MAX_PICTURES)] = ()
