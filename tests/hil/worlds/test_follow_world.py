"""The target, and what the simulated sonars hear of it."""

import math

import numpy as np
import pytest

from drivers.commands import Ping
from drivers.errors import InputError
from hil.plants.quarry import Habits, Quarry
from hil.rig import Rig
from hil.scenario import load_scenario
from hil.simulated.sonar import EchoSounder, SideScan

CLEAN = {"echo_sigma_m": 0, "echo_lag_s": 0, "echo_dropout_share": 0, "echo_false_lock_share": 0}


def sensor(kind, name, target_m, **settings):
    changes = {"world": CLEAN | {"target_start_m": target_m} | settings}
    world = load_scenario("follow-field", changes=changes).build_world(0)
    world.start_t = 0.0
    return kind(name, world.fleet.devices["sub1"][name], Rig(world, "sub1"))


@pytest.mark.parametrize(("off_deg", "heard"), [(12, True), (13, False)])
def test_a_sounder_hears_only_inside_its_beam(off_deg, heard):
    target_m = [0.2 + 5 * math.cos(math.radians(off_deg)), 0.3, -5 * math.sin(math.radians(off_deg))]
    assert sensor(EchoSounder, "port", target_m).ping(0.0) == (pytest.approx(5) if heard else None)


def test_a_sounders_lag_holds_both_the_way_and_the_turn_of_the_hull():
    sounder = sensor(EchoSounder, "port", [5.2, 0.3, 0], echo_lag_s=0.3)
    sounder.rig.plant.velocity_mps = (1.0, 0.0, 0.0)
    assert sounder.ping(0.0) == pytest.approx(5.3)
    sounder.rig.plant.rates_radps = (0.0, 0.0, 0.2)
    assert sounder.ping(1.0) == pytest.approx(5.3 - 0.3 * 0.06, abs=0.002)


def test_a_false_lock_gives_the_nearer_of_the_surface_and_the_bottom():
    for depth_m, gap_m in ((10, 10), (26, 4)):
        sounder = sensor(EchoSounder, "port", [5, 0, 0], echo_false_lock_share=1, start_depth_m=depth_m)
        assert sounder.ping(0.0) == pytest.approx(gap_m)


def test_a_sounder_that_is_given_turns_keeps_quiet_in_the_others():
    sounder, times = sensor(EchoSounder, "port", [5, 0, 0]), []
    for step in range(10):
        sounder.command(step / 10, Ping("starboard" if step % 2 else "port"))
        times += [echo.t + 0.2 for echo in sounder.poll(step / 10)]
    assert times == pytest.approx([0, 0.2, 0.4, 0.6, 0.8])


@pytest.mark.parametrize(("target_m", "echoes_m"), [([0, 12, -5], [13]), ([2, 12, 0], []), ([0, 12, -7], [])])
def test_the_side_scan_hears_a_thin_upright_fan(target_m, echoes_m):
    assert list(sensor(SideScan, "sidescan", target_m).ping()) == pytest.approx(echoes_m)


def test_the_targets_velocity_wanders_by_its_variances():
    habits, changes_mps = Habits((4e-4, 1e-4, 1e-4), 0.1, 0.0, 0.0, 1000.0), []
    for seed in range(300):
        quarry = Quarry((0.0, 0.0, -500.0), (0.0, 0.0, 0.0), habits, np.random.default_rng(seed))
        for _ in range(40):
            quarry.advance(0.025, (0.0, 0.0, 0.0))
        changes_mps.append(quarry.velocity_mps)
    assert np.var(changes_mps, axis=0) == pytest.approx((4e-5, 1e-5, 1e-5), rel=0.25)


def test_the_target_turns_dives_and_keeps_off_the_bottom():
    quarry = Quarry(
        (0.0, 0.0, -10.0), (0.4, 0.0, 0.0), Habits((0, 0, 0), 0.1, 0.05, 20.0, 20.0), np.random.default_rng(0)
    )
    states = []
    for _ in range(1200):
        quarry.advance(0.1, (0.0, 0.0, 0.0))
        states.append((-quarry.position_m[2], quarry.attitude_rad[2]))
    depths_m, courses_rad = np.array(states).T
    assert depths_m.max() == pytest.approx(17, abs=0.1)
    assert np.ptp(courses_rad) > 1.5


def test_a_second_submarine_is_refused():
    with pytest.raises(InputError, match="vehicles = 1"):
        load_scenario("follow", ["world.vehicles=2"]).build_world(0)
