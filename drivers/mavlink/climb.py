"""How a drone climbs to a height by velocity commands."""

_MAX_CLIMB_MPS = 2.5
_MAX_SINK_MPS = 1.5
_GAIN_HZ = 0.8


def climb_mps(height_m: float, wanted_m: float) -> float:
    return max(-_MAX_SINK_MPS, min(_MAX_CLIMB_MPS, _GAIN_HZ * (wanted_m - height_m)))
