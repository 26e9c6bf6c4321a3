import os
from pathlib import Path

import pytest

from tests.drivers.mavlink.trial import Trial


@pytest.fixture(params=["emulator", "sitl"])
def start(request):
    """Makes trials for the contract: against our emulator, and against the firmware that GYRE_SITL_* names."""
    firmwares = []

    def make(autopilot, **options):
        if request.param == "emulator":
            return Trial(autopilot, **options)
        variable = f"GYRE_SITL_{autopilot.upper()}"
        if not os.environ.get(variable):
            pytest.skip(f"set {variable} to run the contract against real firmware")
        trial = Trial(autopilot, Path(os.environ[variable]), **options)
        firmwares.append(trial.autopilot)
        return trial

    yield make
    for firmware in firmwares:
        firmware.close()
