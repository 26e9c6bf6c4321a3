import cmath
import math
import random

import pytest

from onboard.estimation.fleet import Ranges, Track
from onboard.estimation.strays import Strays

SURE = (0.01, 0.0, 0.01)


def circling(phase):
    return lambda t: cmath.rect(15, 0.08 * t + phase) + 0.5 * t


def track(path, t, origin=0j):
    place, velocity = path(t) - origin, (path(t + 1e-4) - path(t)) * 1e4
    return Track((place.real, place.imag), (velocity.real, velocity.imag), SURE, 0.0)


def watch(stray, observers, seconds, *, known=False, ranged_until=math.inf):
    """Boat "a" follows "x", on ranges with outliers. Gives its last error, or None if it has no track."""
    strays, noise = Strays("a"), random.Random(1)
    for tick in range(10 * seconds):
        t, own = tick / 10, observers["a"]
        tracks = {name: track(path, t, own(t)) for name, path in observers.items() if name != "a"}
        if known and tick == 0:
            tracks["x"] = track(stray, t - 0.001, own(t))
        ranges = [
            Ranges(name, t, ["x"], [abs(stray(t) - path(t)) + noise.gauss(0, 1.0 if noise.random() < 0.1 else 0.1)])
            for name, path in observers.items()
            if t < ranged_until
        ]
        found = strays.step(t, track(own, t), ["x"], tracks, ranges).get("x")
    if found is None:
        return None
    error = abs(complex(*found.position_m) + own(t) - stray(t))
    assert error < 3 * math.sqrt(found.covariance_m2[0] + found.covariance_m2[2])
    return error


def stopping(t):
    return circling(3)(min(t, 0.0))


def test_three_boats_find_one_that_was_never_heard():
    assert watch(lambda t: 30 + 20j + 0.2 * t, {"a": circling(0), "b": circling(2), "c": circling(4)}, 5) < 0.4


def test_two_boats_follow_one_that_is_cut_off_and_circles_on():
    assert watch(circling(3), {"a": circling(0), "b": circling(1.5)}, 30, known=True) < 0.6


def test_two_boats_keep_track_of_one_that_dies():
    assert watch(stopping, {"a": circling(2), "b": circling(5)}, 10, known=True) < 0.5


def test_one_boat_alone_gives_it_up_rather_than_follow_a_mirror_image():
    assert watch(stopping, {"a": circling(2)}, 5, known=True) is None


def test_one_that_goes_quite_silent_is_taken_to_stop_and_is_later_given_up():
    assert watch(stopping, {"a": circling(0)}, 6, known=True, ranged_until=0) < 4.0
    assert watch(stopping, {"a": circling(0)}, 90, known=True, ranged_until=0) is None


def test_boats_in_a_line_give_no_fix_since_a_mirror_image_fits_as_well():
    assert watch(lambda t: 10 + 8j, {"a": lambda t: t + 0j, "b": lambda t: 20 + t + 0j}, 15) is None


def test_a_wrong_start_is_thrown_away():
    def jumping(t):
        return -40j if t < 0 else 25 + 20j

    observers = {"a": circling(0), "b": circling(2), "c": circling(4)}
    assert watch(jumping, observers, 15, known=True) == pytest.approx(0.0, abs=0.5)
