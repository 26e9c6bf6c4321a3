import math

from hil.outcome import Limit, judge, judge_run


def verdict(values, limit, **options):
    expect = {"error_m": limit}
    return judge([judge_run(seed, {"error_m": value}, expect, **options) for seed, value in enumerate(values)], expect)


def test_one_run_over_its_limit_fails_unless_a_share_allows_it():
    values = [0.1] * 19 + [2.0]
    assert verdict(values, Limit(max=1.0)).failures == ("seed 19: error_m is 2, over its limit of 1",)
    assert verdict(values, Limit(max=1.0, share=0.95)).passed
    assert not verdict([2.0, *values[1:]], Limit(max=1.0, share=0.95)).passed


def test_medians_are_judged_only_over_enough_runs():
    assert verdict([0.3] * 9, Limit(median_max=0.2)).passed
    assert not verdict([0.3] * 10, Limit(median_max=0.2)).passed


def test_a_figure_that_was_not_measured_never_passes():
    assert not verdict([math.nan], Limit(min=0.0)).passed
    assert verdict([0.1, math.nan, 0.3], Limit()).median == {"error_m": 0.3}
    assert not verdict([0.1] * 4 + [math.nan] * 6, Limit(median_min=0.0)).passed


def test_a_crash_fails_whatever_the_figures():
    assert not verdict([0.1], Limit(max=1.0), troubles=["boat1 crashed"]).passed
