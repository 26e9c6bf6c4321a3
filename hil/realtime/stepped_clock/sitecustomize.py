"""Steps the wall clock of one process, by the seconds in a file. Python loads it from PYTHONPATH at start-up.

The real clock belongs to the whole computer, and only root may set it.
"""

import os
import time
from pathlib import Path

_true_ns = time.time_ns
_step_file = Path(os.environ["GYRE_CLOCK_STEP_FILE"])


def _stepped_ns() -> int:
    return _true_ns() + round(1e9 * float(_step_file.read_text()))


time.time_ns = _stepped_ns
time.time = lambda: _stepped_ns() / 1e9
