import numpy as np
import pytest

from onboard.estimation.own_motion import OwnMotion

DRAG_PER_S = 1 / 3


def test_it_learns_the_current_while_locked_and_carries_on_with_it():
    motion, push = OwnMotion(DRAG_PER_S), np.array([0.1, 0.0, 0.0])
    true_mps = np.array([0.3, 0.2, 0.0])
    for _ in range(400):
        motion.predict(0.1, push)
        motion.correct_velocity(true_mps - motion.state[1])
    start_m = motion.state[0]
    for _ in range(100):
        motion.predict(0.1, push)
    assert motion.state[2] == pytest.approx((0, 0.2, 0), abs=0.01)
    assert motion.state[0] - start_m == pytest.approx(10 * true_mps, abs=0.1)


def test_with_no_dvl_it_settles_at_the_speed_where_drag_meets_thrust():
    motion = OwnMotion(DRAG_PER_S)
    motion.predict(0.1, np.array([0.2, 0.0, 0.0]))
    speeding_up_mps = motion.doubt_mps
    for _ in range(300):
        motion.predict(0.1, np.array([0.2, 0.0, 0.0]))
    assert motion.state[1] == pytest.approx((0.6, 0, 0), abs=0.001)
    assert motion.doubt_mps < speeding_up_mps / 3


def test_depths_alone_give_the_depth_and_the_climb():
    motion = OwnMotion(DRAG_PER_S)
    for step in range(100):
        motion.predict(0.1, np.zeros(3))
        motion.correct_depth(20 + 0.3 * (step / 10 - 0.2), age_s=0.2)
    assert motion.state[:2, 2] == pytest.approx((-20 - 0.3 * 9.9, -0.3), abs=0.01)


def test_a_long_stall_does_not_make_the_drag_overshoot():
    motion = OwnMotion(DRAG_PER_S)
    motion.predict(0.5, np.array([1.0, 0.0, 0.0]))
    motion.predict(20.0, np.zeros(3))
    assert motion.state[1, 0] == pytest.approx(0, abs=1e-9)
