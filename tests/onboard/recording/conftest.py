import dataclasses

import pytest

from hil.scenario import load_scenario
from hil.sim import simulate

CREWS = {"encircle": 3, "monitor-field": 2, "follow-field": 1}


@pytest.fixture(scope="session")
def recorded(tmp_path_factory):
    """The folder of a short simulated run of a scenario. Tests only read it."""
    folders = {}

    def record(scenario="encircle", *settings):
        if (key := (scenario, *settings)) not in folders:
            folders[key] = tmp_path_factory.mktemp(scenario)
            loaded = load_scenario(scenario, ["world.duration_s=12", f"world.vehicles={CREWS[scenario]}", *settings])
            simulate(dataclasses.replace(loaded, expect={}), 1, folders[key])
        return folders[key]

    return record
