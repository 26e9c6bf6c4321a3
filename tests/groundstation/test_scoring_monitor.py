import math

import numpy as np
import pytest

from groundstation.scoring.monitor import score
from groundstation.scoring.trace import Trace, Track
from hil.scenario import load_scenario
from onboard.link.messages import State, Status
from onboard.view import Estimate, View

TIMES = np.arange(81) / 2


def track(east_m, up_m=0.0):
    return Track(TIMES, np.column_stack([east_m + 0 * TIMES, 0 * TIMES, up_m + 0 * TIMES]), 0 * TIMES)


def trace(truth):
    """The first drone renames its boat at 25 s."""
    views = [View(estimates=(Estimate(f"target{1 + (t >= 25)}", 0.0, 0.0, assigned_to="drone1"),)) for t in TIMES]
    statuses = {
        name: [
            (t, Status(name, 1, t, State.ACTIVE, True, (0, 0, 0), (0, 0, 0), view))
            for t, view in zip(TIMES, own, strict=True)
        ]
        for name, own in (("drone1", views), ("drone2", [View()] * len(TIMES)))
    }
    fleet = load_scenario("monitor-circle", ["world.vehicles=2"]).fleet
    return Trace(fleet, 40.0, truth, statuses, marks={"blind_from_s": 30.0, "blind_until_s": 40.0})


def test_drones_that_swap_boats_while_blind_are_charged_for_it():
    drift_m = np.clip(TIMES - 30, 0, 10)
    truth = {
        "drone1": track(drift_m, 20),
        "drone2": track(10 - drift_m, 23),
        "target1": track(0.2),
        "target2": track(10),
    }
    metrics = score(trace(truth))
    assert metrics["error_at_15s_m"] == pytest.approx(0.1)
    assert metrics["blind_error_m"] == pytest.approx(9.9)
    assert (metrics["min_separation_m"], metrics["ground_separation_m"]) == pytest.approx((3, 0))
    assert metrics["identity_switches"] == metrics["reassignments"] == 1


def test_a_run_on_the_water_has_no_truth_for_the_boats():
    metrics = score(trace({"drone1": track(0, 20), "drone2": track(10, 20)}))
    assert all(math.isnan(metrics[name]) for name in ("error_at_15s_m", "target_error_m", "identity_switches"))
    assert metrics["min_separation_m"] == 10
