"""Whole commands, start-up included: how fast they are, and how their cost grows with a run's length."""

import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

_SHORT_S, _REFERENCE_S = 60, 200


def run() -> Iterator[tuple[str, float, float]]:
    yield "gyre --help, beside 0.3 s", min(_cpu_s("--help") for _ in range(5)), 0.3
    yield "gyre sim encircle, beside a twentieth of real time", _cpu_s("sim", "encircle"), _REFERENCE_S / 20
    with tempfile.TemporaryDirectory() as folder:
        short, long = (_pipeline_s(Path(folder, str(times)), times * _SHORT_S) for times in (1, 10))
    for command in short:
        yield f"gyre {command} of {10 * _SHORT_S} s, beside 11 times {_SHORT_S} s", long[command], 11 * short[command]


def _pipeline_s(folder: Path, duration_s: int) -> dict[str, float]:
    logs, tables = folder / "run", folder / "tables"
    return {
        "sim": _cpu_s("sim", "encircle", "--set", f"world.duration_s={duration_s}", "--out", logs),
        "replay": _cpu_s("replay", logs),
        "export": _cpu_s("export", logs, "--out", tables),
        "estimate": _cpu_s("estimate", tables, "--out", folder / "estimates.csv"),
    }


def _cpu_s(*arguments: str | Path) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-m", "onboard", *arguments], capture_output=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
