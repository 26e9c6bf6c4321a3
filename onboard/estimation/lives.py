"""A track's life, and the evidence on which it ends."""

import itertools
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from onboard.estimation.matching import SLACK_M

UNSEEN_AFTER_S = 1.0
_MAX_SHADOWED = 40
_MAX_OVERLOOKED_S = 3.0


@dataclass(slots=True)
class Track:
    serial: int
    born_t: float
    seen_t: float
    seen_by_t: dict[int, float] = field(default_factory=dict)
    shadowed: int = 0  # pictures in which another track took the only sighting at its place
    overlooked_t: tuple[float, float] | None = None  # the first and last time that a camera saw open water there

    def in_sight(self, now: float) -> bool:
        return now - self.seen_t <= UNSEEN_AFTER_S


def count_shadows(tracks: Sequence[Track], places_m: Sequence[Sequence[float]], matched: Collection[int]) -> None:
    """Two tracks of one boat never both have a sighting in one picture. The younger is counted out."""
    for elder, younger in itertools.combinations(range(len(tracks)), 2):
        if (elder in matched or younger in matched) and math.dist(places_m[elder], places_m[younger]) < SLACK_M:
            tracks[younger].shadowed = 0 if elder in matched and younger in matched else tracks[younger].shadowed + 1


def note_the_overlooked(
    now: float, tracks: Sequence[Track], places_m: Sequence[Sequence[float]], disc_m: Sequence[float]
) -> None:
    """For a picture that shows other boats, so that a blind camera ends no track."""
    for track, place_m in zip(tracks, places_m, strict=True):
        if track.in_sight(now):
            track.overlooked_t = None
        elif math.dist(place_m, disc_m[:2]) < disc_m[2]:
            track.overlooked_t = (track.overlooked_t[0] if track.overlooked_t else now, now)


def has_ended(now: float, track: Track, tracks: Sequence[Track], lost_after_s: float, boats: int) -> bool:
    """`boats` is how many there are, or 0 if that is not known."""
    if track.in_sight(now):
        return track.shadowed > _MAX_SHADOWED
    # It may go unseen for twice as long as it had been seen, so a false one soon ends.
    patience_s = min(lost_after_s, UNSEEN_AFTER_S + 2 * (track.seen_t - track.born_t))
    first_t, last_t = track.overlooked_t or (0.0, 0.0)
    surplus = 0 < boats <= sum(other.seen_t > track.seen_t + UNSEEN_AFTER_S for other in tracks)
    return (
        now - track.seen_t > patience_s
        or last_t - first_t > _MAX_OVERLOOKED_S
        or surplus
        or track.shadowed > _MAX_SHADOWED
    )
