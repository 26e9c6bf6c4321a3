import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def skip_or_fail(reason):
    """What is optional on a developer's machine is required in CI."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)
