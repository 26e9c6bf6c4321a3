import math

import numpy as np
import pytest

from groundstation.scoring.encircle import score
from groundstation.scoring.trace import Trace, Track
from hil.scenario import load_scenario
from onboard.link.messages import State, Status
from onboard.view import Estimate, View

FLEET = load_scenario("encircle").fleet
TIMES = np.arange(1001) / 10
EVEN = {f"boat{n + 1}": n * math.pi / 2 for n in range(4)}


def scored(radius=15.0, phases=None, *, until=None, compass=0.0, miss=0j, sigma=0.1, islands=(), target=True):
    """A made-up run. Radii and phases may be arrays over TIMES. Estimates are `miss` off, in a compass that errs."""
    places = {name: TIMES / 2 + radius * np.exp(1j * (0.08 * TIMES + p)) for name, p in (EVEN | (phases or {})).items()}
    places["target"] = TIMES / 2 + 0j
    truth = {name: Track(TIMES, np.column_stack([z.real, z.imag, 0 * TIMES]), 0 * TIMES) for name, z in places.items()}

    def status(name, i):
        seen = {other: (z[i] - places[name][i]) * np.exp(1j * compass) + miss for other, z in places.items()}
        covariance = (sigma**2, 0.0, sigma**2)
        estimates = tuple(Estimate(other, z.real, z.imag, 0, covariance) for other, z in seen.items() if other != name)
        return Status(name, 1, TIMES[i], State.ACTIVE, True, (0, 0, 0), (0, 0, compass), View(estimates=estimates))

    ends = dict.fromkeys(EVEN, 1001) | (until or {})
    statuses = {name: [(TIMES[i], status(name, i)) for i in range(0, end, 5)] for name, end in ends.items()}
    if not target:
        del truth["target"]
    return score(Trace(FLEET, 100.0, truth, statuses, islands))


def test_a_perfect_run_scores_nothing_whatever_its_compass_error():
    metrics = scored(compass=0.1)
    for name in ("peer_error_m", "target_error_m", "centre_error_m", "radius_error_m", "spacing_error_deg", "settle_s"):
        assert metrics[name] == pytest.approx(0.0, abs=1e-6), name
    assert (metrics["min_separation_m"], metrics["min_clearance_m"]) == pytest.approx((15 * math.sqrt(2), 15.0))


@pytest.mark.parametrize(("sigma", "inside"), [(0.21, 1.0), (0.20, 0.0)])
def test_an_error_is_measured_and_set_against_the_stated_region(sigma, inside):
    metrics = scored(miss=0.3 + 0.4j, sigma=sigma)
    assert (metrics["peer_error_m"], metrics["target_error_m"]) == pytest.approx((0.5, 0.5))
    assert metrics["in_region_fraction"] == inside


def test_settling_is_the_last_time_that_a_radius_was_out():
    metrics = scored(np.where((TIMES < 12) | (abs(TIMES - 30) < 1.05), 20.0, 15.4))
    assert (metrics["settle_s"], metrics["radius_error_m"]) == pytest.approx((31.0, 0.4))


def test_one_boat_out_of_place_spoils_two_gaps_and_moves_the_centre():
    metrics = scored(phases={"boat1": math.radians(10)})
    assert metrics["spacing_error_deg"] == pytest.approx(5.0)
    assert metrics["centre_error_m"] == pytest.approx(2 * 15 * math.sin(math.radians(5)) / 4)


def test_spacing_is_timed_from_when_a_boat_leaves():
    closing = np.where(TIMES > 60, math.pi / 6, 0.0)
    metrics = scored(phases={"boat1": closing, "boat3": math.pi - closing}, until={"boat2": 400})
    assert metrics["respace_s"] == pytest.approx(20.0, abs=2.5)
    assert scored(until={"boat2": 400})["respace_s"] > 55


def test_a_detour_counts_in_the_radius_error_but_not_in_the_settled_one():
    radius = np.where(abs(TIMES - 70) < 1, 18.0, 15.0)
    centres = 35 + 20 * np.exp(1j * (5.6 + np.array(list(EVEN.values()))))
    metrics = scored(radius, islands=tuple((z.real, z.imag, 1.0) for z in centres))
    assert metrics["radius_error_m"] > 0.1
    assert metrics["settled_radius_error_m"] == pytest.approx(0.0, abs=1e-6)
    assert scored(radius)["settled_radius_error_m"] > 0.1


def test_clearance_is_from_an_islands_shore():
    assert scored(islands=((25.0, 10020.0, 10000.0),))["min_clearance_m"] == pytest.approx(5.0, abs=0.05)


def test_with_no_truth_for_the_target_the_peers_are_still_scored():
    metrics = scored(miss=0.2, target=False)
    assert metrics["peer_error_m"] == pytest.approx(0.2)
    assert all(math.isnan(metrics[name]) for name in ("target_error_m", "radius_error_m", "settle_s", "respace_s"))
