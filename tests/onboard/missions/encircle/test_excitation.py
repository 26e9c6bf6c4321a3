import cmath

import numpy as np
import pytest

from onboard.missions.encircle.excitation import Excitation


def measured(**velocities):
    excitation = Excitation()
    for tick in range(3000):
        excitation.update(0.1, 0.08, {name: velocity(tick / 10) for name, velocity in velocities.items()})
    return excitation


def test_it_is_the_least_eigenvalue_of_the_fading_mean():
    def velocity(t):
        return cmath.rect(1.2, 0.08 * t) + 0.7

    times = np.arange(3000) / 10
    rows, weights = np.array([[velocity(t).real, velocity(t).imag] for t in times]), np.exp(0.08 / np.pi * times)
    least = np.linalg.eigvalsh((rows.T * weights) @ rows / weights.sum())[0]
    assert measured(a=velocity).least()[0] == pytest.approx(least)


def test_a_straight_line_gives_none_and_is_the_one_named():
    level, name = measured(turning=lambda t: cmath.rect(1.2, 0.08 * t), straight=lambda t: 2 + 1j).least()
    assert (level, name) == (pytest.approx(0.0, abs=1e-9), "straight")


def test_a_window_that_has_just_opened_is_not_judged():
    excitation = Excitation()
    excitation.update(0.1, 0.08, {"a": 1.0})
    assert excitation.least(0.5) is None
