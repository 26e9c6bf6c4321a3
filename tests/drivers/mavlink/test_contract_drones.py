"""What the driver and a drone do together: for Copter's emulator and firmware, and for PX4's emulator."""

import math

import pytest
from pytest import approx

from drivers.commands import Engage, Fly, Hold, Stop, TakeOff
from drivers.mavlink.codec import Masks, mav
from drivers.readings import Attitude, GlobalPosition, Odometry
from hil.worlds.world import SITE
from tests.drivers.mavlink.trial import Trial

ARM, SET_MODE = mav.MAV_CMD_COMPONENT_ARM_DISARM, mav.MAV_CMD_DO_SET_MODE
TAKE_OFF = (mav.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, 5)


@pytest.fixture(params=["copter", "px4"])
def drone(request, start):
    if request.param == "px4" and "sitl" in request.node.name:
        pytest.skip("the bench runs no PX4 firmware")
    return lambda **options: start(request.param, **options)


def test_it_takes_off_flies_holds_and_lands(drone):
    trial = drone().fly(10)
    assert trial.status.airborne and trial.plant.position_m[2] == approx(10, abs=0.7)
    trial.run(7, Fly(3.0, -2.0, 0.5, 2.0))
    assert trial.plant.velocity_mps == approx((3.0, -2.0, 0.5), abs=0.2)
    assert trial.latest(Attitude).yaw_rad == approx(2.0, abs=0.08)
    position, odometry = trial.latest(GlobalPosition), trial.latest(Odometry)
    place = (*SITE.to_metres(position.lat_deg, position.lon_deg), position.height_m)
    assert place == approx(trial.plant.position_m, abs=0.8)
    assert (position.east_mps, position.north_mps, position.up_mps) == approx(trial.plant.velocity_mps, abs=0.2)
    assert (odometry.east_m, odometry.north_m, odometry.up_m) == approx(trial.plant.position_m, abs=0.8)
    trial.run(6, Hold())
    assert trial.speed_mps < 0.2 and trial.plant.attitude_rad[2] == approx(2.0, abs=0.15)
    trial.until(lambda: not trial.status.armed, Stop(), within_s=45)
    assert trial.plant.position_m[2] < 0.11
    trial.until(lambda: not trial.status.airborne, within_s=0.5)
    assert trial.fly(3).status.control == "companion"


def test_it_disarms_when_left_on_the_ground_and_velocity_does_not_lift_it(drone):
    trial = drone().engage()
    assert 8 < trial.until(lambda: not trial.status.armed, Fly(1.0, 0.0, 1.0, 0.0), within_s=15) < 12
    assert trial.plant.position_m == (0, 0, 0)


def test_it_refuses_to_disarm_in_flight(drone):
    trial = drone().fly(3)
    refused = mav.MAV_RESULT_FAILED if trial.settings.autopilot == "copter" else mav.MAV_RESULT_TEMPORARILY_REJECTED
    assert trial.result_of(ARM, 0, meanwhile=[Hold()]) == refused


@pytest.mark.parametrize("crash", [True, False], ids=["process dies", "commands stop"])
def test_fault_08_it_lands_by_itself(drone, crash):
    trial = drone().fly(5)
    trial.run(4, Fly(3.0, 0.0, 0.0, 0.0))
    trial.crashed = crash
    trial.run(2.5)
    assert (trial.speed_mps > 2.7) == crash
    trial.until(lambda: trial.plant.position_m[2] < 0.11, within_s=25)


@pytest.mark.parametrize("during", [Hold(), Stop()], ids=["mission", "landing"])
def test_fault_08_a_pilot_keeps_the_drone(drone, during):
    trial = drone(parameters={"FLTMODE_CH": 0}).fly(10)
    trial.run(1, during)
    trial.autopilot.take_over(trial.now)
    trial.until(lambda: trial.status.control == "pilot", during, within_s=1)
    mode, mark = trial.status.mode, len(trial.sent)
    for command in (Stop(), Engage(), TakeOff(20)):
        trial.run(0.5, command)
    assert (trial.status.mode, trial.status.control) == (mode, "pilot")
    orders = [each.command for each in trial.sent[mark:] if each.get_type() == "COMMAND_LONG"]
    assert not {ARM, SET_MODE, TAKE_OFF[0]} & set(orders)


def test_fault_06_with_no_fix_a_drone_says_why_and_does_not_arm(drone):
    trial = drone(parameters={"GPS1_TYPE": 0, "EKF2_GPS_CTRL": 0})
    trial.run(5)
    assert any("no position" in text for text in trial.blocking)
    trial.run(5, Engage())
    assert not trial.status.armed and trial.status.refusal
    assert trial.latest(Odometry) is None and trial.latest(GlobalPosition) is None


def test_copter_sends_nothing_unasked_and_takes_off_only_armed(start):
    trial = start("copter")
    trial.crashed = True
    trial.run(3)
    assert trial.last_heard("HEARTBEAT") and not trial.last_heard("ATTITUDE")
    assert trial.result_of(SET_MODE, 1, 4) == mav.MAV_RESULT_ACCEPTED
    assert trial.result_of(*TAKE_OFF) == mav.MAV_RESULT_FAILED


def test_copter_faces_a_bare_velocity_and_by_default_hovers_for_ever(start):
    trial = start("copter", parameters={"FS_GCS_ENABLE": 0})
    trial.run(5)
    assert trial.blocking == ["FS_GCS_ENABLE is 0, so it hovers on when the companion dies"]
    trial.until(lambda: trial.status.armed, Engage())
    trial.run(8, TakeOff(5))
    trial.crashed = True
    for _ in range(60):
        trial.inject(lambda sender: sender.velocity(mav.MAV_FRAME_LOCAL_NED, Masks.VELOCITY, (3, 0, 0), 0))
        trial.tick()
    assert trial.plant.attitude_rad[2] == approx(math.pi / 2, abs=0.15)
    trial.run(15)
    assert trial.speed_mps < 0.2 and trial.plant.position_m[2] > 4 and trial.last_heard("HEARTBEAT").custom_mode == 4


def test_px4_needs_setpoints_before_offboard_and_a_position_to_be_believed():
    trial = Trial("px4").ready()
    assert trial.result_of(SET_MODE, 1, 6, 0) == mav.MAV_RESULT_ACCEPTED
    assert trial.result_of(ARM, 1) == mav.MAV_RESULT_TEMPORARILY_REJECTED
    blind = Trial("px4", parameters={"EKF2_GPS_CTRL": 0})
    blind.run(3)
    assert blind.last_heard("LOCAL_POSITION_NED") and blind.latest(Odometry) is None


def test_px4s_take_off_command_only_sets_the_mode():
    trial = Trial("px4").ready()
    assert trial.result_of(*TAKE_OFF) == mav.MAV_RESULT_ACCEPTED
    trial.run(3)
    assert trial.status.mode == "TAKEOFF" and trial.plant.position_m[2] == 0
    assert trial.result_of(ARM, 1) == mav.MAV_RESULT_ACCEPTED
    trial.run(8)
    assert trial.plant.position_m[2] == approx(5, abs=0.3)
