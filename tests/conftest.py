import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support import ROOT, skip_or_fail

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def shared() -> Path:
    """Third-party captures and recordings, which stay beside the project."""
    folder = ROOT.parent / "shared"
    if not (folder / "captures").is_dir():
        skip_or_fail("needs the recordings in ../shared")
    return folder


@pytest.fixture(scope="session")
def gyre():
    """Runs the real command. Whatever its input, it may never show a traceback."""

    def run(*arguments, timeout=300, **options):
        command = [sys.executable, "-m", "onboard", *map(str, arguments)]
        result = subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)
        assert "Traceback" not in result.stderr, result.stderr
        return result

    return run
