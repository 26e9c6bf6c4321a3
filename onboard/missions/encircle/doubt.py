"""How far a track can be trusted."""

import math

from onboard.estimation.fleet import Track

_LOCATED_SHARE = 0.25  # of the range
_LOCATED_M = 0.3


def sigma_m(track: Track) -> float:
    """The root of the mean square error that it claims."""
    return math.sqrt(max(track.covariance_m2[0] + track.covariance_m2[2], 0.0))


def shows_direction(track: Track, range_m: float) -> bool:
    """Whether it is sure enough, and agrees well enough with the measured range, to be steered by."""
    misfit_m = abs(math.hypot(*track.position_m) - range_m)
    return max(2 * sigma_m(track), misfit_m) <= _LOCATED_SHARE * range_m + _LOCATED_M
