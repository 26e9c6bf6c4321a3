import math

import pytest

from onboard.control.proximity import Gap, Proximity


def closing(start_m, rate_mps, seconds, located=()):
    proximity = Proximity(2.5, 0.33, 2.5, 0.6)
    for tick in range(round(10 * seconds) + 1):
        proximity.hear("b", tick / 10, start_m - rate_mps * tick / 10)
        caution = proximity.watch(tick / 10, 1.0, 0.0, located)
    return proximity, caution


def test_one_outlier_hardly_moves_a_gap_and_a_lasting_jump_is_followed():
    gap = Gap(0.0, 10.0)
    gap.hear(0.1, 0.5)
    assert gap.range_m > 9.9
    for tick in range(2, 6):
        gap.hear(tick / 10, 4.0)
    assert gap.range_m == pytest.approx(4.0, abs=0.3)


def test_a_near_peer_slows_a_boat_only_while_it_is_not_located():
    assert closing(3.5, 0.0, 2)[1].speed_limit_mps < 0.8
    assert closing(3.5, 0.0, 2, located=["b"])[1].speed_limit_mps == math.inf
    assert closing(20.0, 0.0, 2)[1].speed_limit_mps > 2.5


def test_a_range_that_closes_too_fast_stops_the_boat():
    assert closing(11.0, 2.5, 2.4)[1].speed_limit_mps == 0.0


def test_a_short_range_that_shrinks_turns_the_boat_about_until_there_is_room():
    assert closing(3.0, 0.0, 3)[0].escape_rad(3.0, 0.0, 1.0) is None
    proximity, _ = closing(3.3, 0.2, 3)
    assert proximity.escape_rad(3.0, 0.0, 1.0) == pytest.approx(math.pi)
    proximity.hear("b", 6.0, 8.0)
    proximity.watch(6.0, 1.0, 0.0, ())
    assert proximity.escape_rad(6.0, 0.0, 1.0) is None


def test_an_old_range_limits_nothing():
    proximity, _ = closing(3.0, 0.0, 1)
    assert proximity.range_m("b", 4.0) is None
    assert proximity.watch(4.0, 1.0, 0.0, ()).speed_limit_mps == math.inf
