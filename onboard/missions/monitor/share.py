"""What a vehicle on this mission tells its peers, beside its displacement.

Whole numbers keep it small and cannot be NaN. Ages count back from the telemetry's own time, and places are
centimetres east and north of the sender. Each drone numbers its tracks for itself, so a boat is named by its place.
"""

from typing import Annotated

from msgspec import Meta, Struct

MAX_PICTURES = 2
MAX_DETECTIONS = 32
MAX_AGE_MS = 1000
MAX_CM = 1_000_000
PER_DEGREE = 10**7

Centimetres = Annotated[int, Meta(ge=-MAX_CM, le=MAX_CM)]
Spot = tuple[Centimetres, Centimetres, Annotated[int, Meta(ge=1, le=MAX_CM)]]  # east, north and size


class Snapshot(Struct, frozen=True, array_like=True):
    age_ms: Annotated[int, Meta(ge=0, le=MAX_AGE_MS)]
    disc: Spot  # east, north and radius of water that is surely in it
    spots: Annotated[tuple[Spot, ...], Meta(min_length=1, max_length=MAX_DETECTIONS)]  # each with its sigma


class MonitorShare(Struct, frozen=True, tag_field="mission", tag="monitor", omit_defaults=True):
    lat: Annotated[int, Meta(ge=-90 * PER_DEGREE, le=90 * PER_DEGREE)] = 0
    lon: Annotated[int, Meta(ge=-180 * PER_DEGREE, le=180 * PER_DEGREE)] = 0
    height_cm: Centimetres = 0
    airborne: bool = False
    bidding: bool = False  # it is free to keep over a boat
    wish_cm: Centimetres = 0  # how far it would have all the drones climb
    claim_cm: tuple[Centimetres, Centimetres] | None = None  # the boat that it has won
    pictures: Annotated[tuple[Snapshot, ...], Meta(max_length=MAX_PICTURES)] = ()
