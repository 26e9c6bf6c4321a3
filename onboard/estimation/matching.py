"""Says which sighting of a picture belongs to which track. Sightings carry no identity."""

import math

import numpy as np

from drivers.frames import Array

Pairs = list[tuple[int, int]]  # sighting, track

GATE_SIGMAS = 3.5
SLACK_M = 2.0  # a detector's box wanders over a hull, and two hulls are hardly ever nearer than this
_STRAY_PER_M2 = 1e-3  # how thickly false sightings and unknown boats lie
_PATTERN_SIGMA_M = 0.5
_MAX_ANCHORS = 24


def match_nearest(misses_m: Array, variances_m2: Array) -> Pairs:
    """Nearest pairs first, each within its gate.

    `misses_m[i, j]` is sighting i less where track j is expected, and `variances_m2[i, j]` is the doubt about that.
    """
    distances_m = np.hypot(misses_m[..., 0], misses_m[..., 1])
    sightings, tracks = np.nonzero(distances_m < SLACK_M + GATE_SIGMAS * np.sqrt(variances_m2))
    pairs: dict[int, int] = {}
    for _, i, j in sorted(
        zip(distances_m[sightings, tracks].tolist(), sightings.tolist(), tracks.tolist(), strict=True)
    ):
        if i not in pairs and j not in pairs.values():
            pairs[i] = j
    return list(pairs.items())


def match_pattern(misses_m: Array, noise_m2: Array, S: Array) -> Pairs:
    """For a picture that may be shifted as a whole, by more than the gaps between the boats.

    `S` is the covariance of the expected places. Each near pair is supposed true in turn, which shifts the rest,
    and the supposition that explains the picture best is taken.
    """
    own = S.diagonal() + noise_m2[:, None]
    odds = _log_odds(misses_m, own)
    order = np.argsort(-odds, axis=None, kind="stable")[:_MAX_ANCHORS]
    i, j = np.unravel_index(order, odds.shape)
    gains = S[j] / own[i, j][:, None]  # by supposition, then by track
    shifted_m = misses_m - gains[:, None, :, None] * misses_m[i, j][:, None, None, :]
    variances_m2 = (S.diagonal() - gains * S[j])[:, None, :] + noise_m2[:, None]
    explained = _log_odds(shifted_m, variances_m2 + _PATTERN_SIGMA_M**2).max(axis=2).clip(min=0.0)
    explained[np.arange(len(i)), i] = odds[i, j]
    best = int(explained.sum(axis=1).argmax())
    return match_nearest(shifted_m[best], variances_m2[best]) if explained[best].sum() > 0 else []


def _log_odds(misses_m: Array, variances_m2: Array) -> Array:
    """That a sighting is of the track, against its being a stray."""
    odds: Array = -(misses_m**2).sum(axis=-1) / (2 * variances_m2) - np.log(math.tau * variances_m2 * _STRAY_PER_M2)
    return odds
