"""Metrics and gauges, as people read them."""

_UNITS = {
    "m": "m",
    "m2": "m²",
    "s": "s",
    "ms": "ms",
    "deg": "°",
    "rad": "rad",
    "mps": "m/s",
    "mps2": "m/s²",
    "radps": "rad/s",
    "dps": "°/s",
    "hz": "Hz",
    "mb": "MB",
    "v": "V",
}
_LEADING_WORDS = ("_error_", "truth", "excitation", "uncertainty", "target", "trust")


def title_of(key: str) -> str:
    """`radius_error_m` becomes "Radius error, m"."""
    words, _, last = key.rpartition("_")
    title = f"{words}, {_UNITS[last]}" if words and last in _UNITS else key
    return title[:1].upper() + title[1:].replace("_", " ")


def prominence(gauge: str) -> int:
    """A sort key: how the mission goes comes before what its estimator has learned of the sensors."""
    return next((rank for rank, word in enumerate(_LEADING_WORDS) if word in gauge), len(_LEADING_WORDS))
