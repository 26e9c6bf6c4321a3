"""Whether replay's time grows only in step with the length of a run."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from hil.scenario import load_scenario
from hil.sim import simulate
from onboard.recording.reader import open_log
from onboard.recording.replay import compare

_SHORT_S = 60


def _replay_s(duration_s: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        simulate(load_scenario("encircle", [f"world.duration_s={duration_s}"]), 0, Path(folder))
        start_s = time.process_time()
        result = compare(open_log(Path(folder) / "boat1.mcap"))
        assert not result.difference, result.difference
        return time.process_time() - start_s


def run() -> Iterator[tuple[str, float, float]]:
    """A ratio of at least 1 meets the aim."""
    yield (
        f"replay of {10 * _SHORT_S} s, against 11 times {_SHORT_S} s",
        _replay_s(10 * _SHORT_S),
        11 * _replay_s(_SHORT_S),
    )
