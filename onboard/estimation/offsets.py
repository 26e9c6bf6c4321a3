"""A second opinion on another drone's GPS offset, from its pictures and ours alone.

A tracker that once takes one boat for its neighbour learns a wrong offset, and its own tracks then confirm it.
What gives it away is a boat that one camera sees where the other sees open water. Only then is another offset
looked for, since among evenly spaced boats a wrong one can pair more of them than the right one does.
"""

from typing import NamedTuple

import numpy as np

from drivers.frames import Array

_PAIRS = 9  # of pictures, to an opinion
_RUN = 3  # pictures in a row, in all of which a detector will hardly miss a boat
_AGREES_M = 2.5
_LOG_ODDS_A_BOAT = 3.0
_LOG_ODDS_A_CONTRADICTION = -6.0
_DECISIVE_LOG_ODDS = 3.0
_MAX_RIVALS = 24


class Picture(NamedTuple):
    """On the water, by the observer's GPS."""

    observer: int
    t: float
    points_m: Array  # a row for each sighting
    variances_m2: Array
    disc_m: tuple[float, float, float] = (0.0, 0.0, 0.0)  # east, north and radius of water that is surely in it


class OffsetAudit:
    def __init__(self, gps_sigma_m: float) -> None:
        self._prior_m2 = 2 * gps_sigma_m**2
        self._ours: list[Picture] = []
        self._theirs: list[Picture] = []

    def check(self, ours: Picture, theirs: Picture, believed_m: Array) -> Array | None:
        """Takes two pictures of one moment. Now and then it returns an offset that is clearly better."""
        self._ours.append(ours)
        self._theirs.append(theirs)
        if len(self._ours) < _PAIRS:
            return None
        better_m = self._best_rival(believed_m) if self._evidence(believed_m[None])[1][0] > 0.5 else None
        self._ours, self._theirs = [], []
        return better_m

    def _best_rival(self, believed_m: Array) -> Array | None:
        votes_m = (self._theirs[-1].points_m[:, None] - self._ours[-1].points_m).reshape(-1, 2)
        offsets_m = np.vstack([believed_m, votes_m[np.argsort(np.hypot(*votes_m.T), kind="stable")[:_MAX_RIVALS]]])
        boats, contradictions = self._evidence(offsets_m)
        odds = _LOG_ODDS_A_BOAT * boats + _LOG_ODDS_A_CONTRADICTION * contradictions
        odds -= (offsets_m**2).sum(axis=1) / (2 * self._prior_m2)
        best = int(odds.argmax())
        sound = boats[best] > 0.5 and contradictions[best] < 0.5 and odds[best] > odds[0] + _DECISIVE_LOG_ODDS
        return offsets_m[best] if sound and np.hypot(*(offsets_m[best] - believed_m)) > _AGREES_M else None

    def _evidence(self, offsets_m: Array) -> tuple[Array, Array]:
        """For each offset: how many boats it pairs in a picture, and how many it puts in open water."""
        boats, contradictions = np.zeros(len(offsets_m)), np.zeros(len(offsets_m))
        for seers, others, sign in ((self._theirs, self._ours, -1), (self._ours, self._theirs, 1)):
            for middle in range(_RUN // 2, _PAIRS, _RUN):
                places_m = seers[middle].points_m + sign * offsets_m[:, None]
                run = others[middle - _RUN // 2 : middle + _RUN // 2 + 1]
                misses_m = places_m[:, :, None] - np.concatenate([each.points_m for each in run])
                paired = ((misses_m**2).sum(axis=3) < _AGREES_M**2).any(axis=2)
                *centre_m, radius_m = others[middle].disc_m
                boats += paired.sum(axis=1) / 2
                contradictions += (~paired & (((places_m - centre_m) ** 2).sum(axis=2) < radius_m**2)).sum(axis=1)
        return boats * _RUN / _PAIRS, contradictions * _RUN / _PAIRS
