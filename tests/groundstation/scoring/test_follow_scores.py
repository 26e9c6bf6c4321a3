import math

import numpy as np
import pytest

from drivers.frames import turn
from groundstation.scoring.trace import Trace, Track, score
from hil.scenario import load_scenario
from onboard.link.messages import State, Status
from onboard.view import Estimate, View

TIMES = np.arange(31.0)


def scored(believed, target_m=(5.0, 0.0, 0.0), compass_rad=0.0, **marks):
    """The vehicle lies still at the origin. `believed` gives its estimate, or None, at each time."""
    statuses = []
    for t in TIMES:
        view = View("searching")
        if sight_m := believed(t):
            view = View("following", (Estimate("target", *sight_m),), gauges={"uncertainty_m": 0.2})
        statuses.append((t, Status("sub1", 1, t, State.ACTIVE, True, (0, 0, 0), (0, 0, compass_rad), view=view)))
    truth = {"sub1": (0, 0, 0), "target": target_m}
    tracks = {name: Track(TIMES, np.tile(at, (len(TIMES), 1)), 0 * TIMES) for name, at in truth.items()}
    return score(Trace(load_scenario("follow").fleet, 30.0, tracks, {"sub1": statuses}, marks=marks))


def test_errors_are_taken_over_the_last_two_thirds():
    metrics = scored(lambda t: (5.3, 0.4, 3 if t < 9 else 0.1), target_m=(5.3, 0.4, 0))
    assert metrics["estimate_error_m"] == pytest.approx(0.1)
    assert metrics["error_to_uncertainty"] == pytest.approx(0.5)
    assert metrics["tracking_error_m"] == pytest.approx(0.5)
    assert metrics["acquired_s"] == 9
    assert metrics["reacquired_s"] == 0


def test_a_vehicle_with_no_estimate_is_charged_the_whole_range_and_never_acquires():
    metrics = scored(lambda t: None, blind_end_s=20.0)
    assert metrics["estimate_error_m"] == pytest.approx(5)
    assert math.isnan(metrics["acquired_s"])
    assert math.isnan(metrics["reacquired_s"])


def test_reacquiring_counts_from_the_end_of_the_loss():
    assert scored(lambda t: None if 10 < t < 24 else (5, 0, 0), blind_end_s=20.0)["reacquired_s"] == 4


def test_a_compass_error_is_no_error_of_the_estimate():
    assert scored(lambda t: (*turn(5, 0, 0.1), 0), compass_rad=0.1)["estimate_error_m"] == pytest.approx(0, abs=1e-9)
