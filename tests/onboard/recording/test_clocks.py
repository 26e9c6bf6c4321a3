import random

import pytest

from onboard.core import Step
from onboard.link.messages import Received
from onboard.recording.reader import open_run
from onboard.recording.writer import LogWriter
from tests.onboard.members import make_members, telemetry

NOW_UNIX_S = 1.7e9
DAY_S = 86400.0
STARTS_S = {"boat1": 0.0, "boat2": 7.0, "boat3": 19.0}


def worst_error_s(folder, wall_errors_s, rates=None, hears=lambda *_: True):
    """Writes twenty minutes of talk with jitter, and finds how far from true time the merged clocks are."""
    fleet, chance = make_members(3).fleet, random.Random(1)

    def own(name, true_s):
        return (true_s - STARTS_S[name]) * (rates or {}).get(name, 1.0)

    for name, start_s in STARTS_S.items():
        origin_unix_s = NOW_UNIX_S + start_s + wall_errors_s.get(name, 0.0)
        with LogWriter(folder / f"{name}.mcap", fleet, name, 1, origin_unix_s, lossless=True) as log:
            for true_s in range(20, 1200, 2):
                received = [
                    Received(own(name, true_s), telemetry(peer, own(peer, true_s - 0.05 - chance.expovariate(20))))
                    for peer in STARTS_S
                    if peer != name and hears(name, peer)
                ]
                log.record(own(name, true_s), [], received, Step([], [], []))
    clocks = open_run(folder).clocks.items()
    return max(abs(clock.unix_s(own(log.vehicle, t)) - NOW_UNIX_S - t) for log, clock in clocks for t in (20, 1200))


@pytest.mark.parametrize("wrong", STARTS_S)
@pytest.mark.parametrize("error_s", [-10 * DAY_S, 10 * DAY_S])
def test_fault_20_the_majority_outvotes_a_clock_ten_days_out(tmp_path, wrong, error_s):
    assert worst_error_s(tmp_path, {wrong: error_s}) < 0.01


def test_a_crystal_that_drifts_is_followed(tmp_path):
    assert worst_error_s(tmp_path, {"boat2": -DAY_S}, rates={"boat2": 1.0001}) < 0.01


def test_a_vehicle_is_placed_through_another_when_the_leader_never_heard_it(tmp_path):
    assert worst_error_s(tmp_path, {"boat3": -DAY_S}, hears=lambda *pair: "boat2" in pair) < 0.01
