"""Names with a unit on the end, as people read them."""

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
    "hz": "Hz",
    "mb": "MB",
    "v": "V",
}


def title_of(key: str) -> str:
    """`radius_error_m` becomes "Radius error, m"."""
    words, _, last = key.rpartition("_")
    title = f"{words}, {_UNITS[last]}" if words and last in _UNITS else key
    return title[:1].upper() + title[1:].replace("_", " ")
