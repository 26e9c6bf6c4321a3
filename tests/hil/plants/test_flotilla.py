import numpy as np
import pytest

from hil.plants.flotilla import Flotilla, Manners

STARTS_M = [7 + 0j, 14j, -9 + 1j, 2 - 12j]


def sail(formation, seconds, manners=None, drones_m=()):
    flotilla = Flotilla(STARTS_M, formation, manners or Manners(), np.random.default_rng(0))
    for _ in range(10 * seconds):
        flotilla.advance(0.1, drones_m)
    return np.array([complex(*boat.position_m[:2]) for boat in flotilla.boats])


def test_the_formations_settle_to_their_sizes():
    circle_m, line_m = sail("circle", 60), sail("line", 60)
    assert np.abs(circle_m - circle_m.mean()) == pytest.approx(10, abs=0.3)
    assert np.diff(np.sort(line_m.imag)) == pytest.approx(6, abs=0.01)
    assert line_m.real == pytest.approx(72, abs=0.01)


def test_evasive_boats_run_only_from_a_drone_that_is_near():
    manners = Manners(speed_mps=0, evasion_mps=4)
    calm_m = sail("line", 20, manners)
    assert sail("line", 20, manners, [500j]) == pytest.approx(calm_m)
    assert np.abs(sail("line", 20, manners, [0j])).min() > np.abs(calm_m).min() + 4
