"""A vehicle's whole tick, beside what it may cost."""

from collections.abc import Iterator

from hil.tickcost import encircling, measure


def run() -> Iterator[tuple[str, float, float]]:
    four, twelve = measure(encircling(4)), measure(encircling(12))
    for case, ours_ms, allowed_ms in (
        ("Mean tick among 12, beside 3 times that among 4", twelve.mean_ms, 3 * four.mean_ms),
        ("99th percentile among 12, beside 5 % of the period", twelve.p99_ms, 0.05 * twelve.period_ms),
        ("Cold start's worst tick among 12, beside the period", twelve.cold_start_worst_ms, twelve.period_ms),
    ):
        yield case, ours_ms / 1e3, allowed_ms / 1e3
