"""What the driver and ArduSub do together. Each test holds for our emulator and for the firmware."""

import pytest
from pytest import approx

from drivers.commands import Engage, Hold, Stop, Thrust
from drivers.frames import turn
from drivers.mavlink.codec import mav
from drivers.readings import Attitude, Depth


@pytest.fixture
def sub(start):
    return lambda **options: start("sub", water_density_kgpm3=1025, **options)


def ahead_and_left_mps(trial):
    return turn(*trial.plant.velocity_mps[:2], -trial.plant.attitude_rad[2])


def test_it_knows_its_depth_and_keeps_it(sub):
    trial = sub().engage()
    trial.run(4, Hold())
    held_m = trial.plant.position_m[2]
    trial.run(10, Hold())
    assert trial.plant.position_m[2] == approx(held_m, abs=0.1)
    assert trial.latest(Depth).depth_m == approx(-held_m, abs=0.12)
    assert trial.status.mode == "ALT_HOLD" and trial.driver.problems() == ()


@pytest.mark.parametrize("gain", [1.0, 0.5])
def test_small_thrusts_act_whatever_the_joystick_gain(sub, gain):
    trial = sub(parameters={"JS_GAIN_DEFAULT": gain}).engage()
    for forward, left, up in ((0.03, 0.0, -0.03), (0.0, 0.3, -0.3), (-0.3, 0.0, 0.2)):
        trial.run(10, Thrust(forward, left, up, 0.0, 0.0, 0.3))
        assert ahead_and_left_mps(trial) == approx((forward, left), rel=0.7, abs=0.01)
        assert trial.plant.velocity_mps[2] == approx(up, abs=0.02)


def test_it_takes_an_attitude_and_thrust_stays_level(sub):
    trial = sub().engage()
    trial.run(10, Thrust(0.3, 0.0, 0.0, 0.4, -0.3, 1.5))
    attitude = trial.latest(Attitude)
    assert (attitude.roll_rad, attitude.pitch_rad, attitude.yaw_rad) == approx((0.4, -0.3, 1.5), abs=0.13)
    assert trial.plant.attitude_rad == approx((attitude.roll_rad, attitude.pitch_rad, attitude.yaw_rad), abs=0.08)
    ahead, left = ahead_and_left_mps(trial)
    assert ahead > 0.25 and abs(left) < 0.04 and abs(trial.plant.velocity_mps[2]) < 0.03
    trial.run(4, Hold())
    assert trial.plant.attitude_rad == approx((0.0, 0.0, 1.5), abs=0.1)


def test_stop_surfaces_then_disarms(sub):
    trial = sub().engage()
    trial.until(lambda: trial.status.mode == "SURFACE", Stop(), within_s=2)
    trial.until(lambda: not trial.status.armed, Stop(), within_s=20)
    assert trial.plant.position_m[2] > -0.45
    assert all(getattr(reading, "control", "") != "pilot" for reading in trial.readings)


def test_it_refuses_guided_even_disarmed(sub):
    assert sub().ready().result_of(mav.MAV_CMD_DO_SET_MODE, 1, 4) == mav.MAV_RESULT_FAILED


def test_a_zero_on_the_raw_throttle_dives(sub):
    trial = sub().engage()
    trial.crashed = True
    for _ in range(40):
        trial.inject(lambda sender: sender.send(mav.MAVLink_manual_control_message(1, 0, 0, 0, 0, 0)))
        trial.tick()
    assert trial.plant.velocity_mps[2] < -0.6


def test_fault_08_it_thrusts_on_for_three_seconds_then_disarms(sub):
    trial = sub().engage()
    trial.run(6, Thrust(0.4, 0.0, 0.0, 0.0, 0.0, 0.3))
    trial.crashed = True
    trial.run(2.5)
    assert trial.speed_mps > 0.35
    assert trial.until(lambda: not trial.last_heard("HEARTBEAT").base_mode & 128) < 1.2


def test_fault_08_a_pilot_keeps_the_submarine(sub):
    trial = sub().engage()
    trial.autopilot.take_over(trial.now)
    trial.until(lambda: trial.status.control == "pilot", Hold(), within_s=1)
    trial.run(3, Stop())
    trial.run(3, Engage())
    assert (trial.status.mode, trial.status.control) == ("STABILIZE", "pilot")


def test_a_ground_stations_joystick_is_ignored_so_without_a_receiver_it_disarms(sub):
    trial = sub().engage()
    assert trial.result_of(mav.MAV_CMD_DO_SET_MODE, 1, 0, meanwhile=[Hold()]) == mav.MAV_RESULT_ACCEPTED
    for _ in range(40):
        trial.inject(lambda sender: sender.send(mav.MAVLink_manual_control_message(1, 800, 0, 500, 0, 0)), system=255)
        trial.tick(Hold())
    assert trial.speed_mps < 0.05 and (trial.status.mode, trial.status.armed) == ("STABILIZE", False)
