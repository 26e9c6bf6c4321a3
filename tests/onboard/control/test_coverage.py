import numpy as np
import pytest

from onboard.control.coverage import adopt, assign, choose_leads, vantage


def test_a_near_tie_does_not_flap_but_a_clear_gain_is_taken():
    random, claims = np.random.default_rng(0), [0, 1]
    for _ in range(50):
        assert assign([complex(*random.normal(0, 0.5, 2)) + north for north in (9j, -9j)], claims, [-5, 5]) == claims
    assert assign([5, -5], claims, [-5, 5]) == [1, 0]


def test_two_claims_to_one_boat_are_settled():
    assert assign([1, 2], [0, 0], [0, 10]) == [0, 1]


def test_too_few_drones_leave_no_bunch_of_boats_alone():
    boats = [0, 4, 8, 100, 104]
    leads = choose_leads(boats, [0, 1], 2)
    assert sorted(boats[lead] > 50 for lead in leads) == [False, True]
    assert choose_leads(boats, leads, 2) == leads
    assert sorted(leads + [boat for lead in leads for boat in adopt(boats, lead, leads, [])]) == list(range(5))


def test_a_drone_leaves_its_own_boat_only_as_far_as_it_must():
    assert vantage([0, 6], reach_m=8)[0] == pytest.approx(0, abs=0.01)
    assert vantage([0, 12], reach_m=8)[0] == pytest.approx(4, abs=0.01)
    assert vantage([0, 30], reach_m=8) == (15, 15)
