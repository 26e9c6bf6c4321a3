import time

import msgspec
import pytest

from drivers.readings import Fix
from hil.faults import RULES
from hil.sim import Simulation, simulate
from hil.simulated.instruments import Instruments
from onboard.core import Core
from tests.hil.trials import fault, short


@pytest.fixture
def commands_of(monkeypatch):
    """Runs a bench, and gives every command of every vehicle, and the fixes that they were handed."""

    def run(bench):
        commands, fixes, true_step = [], [], Core.step

        def step(core, now, readings, received):
            result = true_step(core, now, readings, received)
            commands.append((core.name, now, result.commands))
            fixes.extend(reading for reading in readings if isinstance(reading, Fix))
            return result

        with monkeypatch.context() as patch:
            patch.setattr(Core, "step", step)
            bench.run()
        assert len({str(each) for _, _, each in commands}) > 50
        return commands, fixes

    return run


def test_the_same_seed_gives_the_same_result_and_another_does_not():
    first, again, other = (msgspec.json.encode(simulate(short(duration_s=8), seed).metrics) for seed in (3, 3, 4))
    assert first == again != other


def test_fault_25_one_seed_gives_one_outcome_at_every_speed(commands_of):
    class Dawdling(Simulation):
        def step(self):
            time.sleep(0.25 if self._ticks % 40 == 0 else 0.002)
            super().step()

    scenario = short(fault("stall", for_s=1), duration_s=8)
    assert commands_of(Dawdling(scenario, 1))[0] == commands_of(Simulation(scenario, 1))[0]


@pytest.mark.parametrize("through_bytes", [False, True])
def test_the_commands_are_identical_when_the_gnss_reports_nonsense(commands_of, monkeypatch, through_bytes):
    scenario = short(duration_s=8, world={"through_bytes": through_bytes})
    sane_commands, sane_fixes = commands_of(Simulation(scenario, 2))
    monkeypatch.setattr(
        Instruments, "_fix", lambda self, now, _: Fix(now, self.name, now * 977 % 80, -now * 313 % 170, 9e3, "plain", 1)
    )
    commands, fixes = commands_of(Simulation(scenario, 2))
    assert fixes and {fix.lat_deg for fix in fixes}.isdisjoint(fix.lat_deg for fix in sane_fixes)
    assert commands == sane_commands


def test_a_broken_limit_fails_the_run_and_is_named():
    outcome = simulate(short(duration_s=3, expect={"min_separation_m": {"min": 1000}}), 0)
    assert not outcome.passed
    assert "min_separation_m" in outcome.failures[0]


def test_a_fleet_that_cannot_start_fails_with_the_preflight_remedy():
    outcome = simulate(short(mission={"rate_radps": 1.0}), 0)
    assert (outcome.passed, outcome.metrics) == (False, {})
    assert "boat1 did not start: The vehicles cannot do this mission" in outcome.failures[0]


def test_random_faults_depend_on_the_seed_alone_and_cover_the_kinds():
    scenario = short(random_faults=100, vehicles=3)
    first, again, other = (scenario.faults_in(scenario.build_world(seed)) for seed in (0, 0, 1))
    assert first == again != other
    assert {each.kind for each in first + other} == set(RULES) - {"absent", "order"}
