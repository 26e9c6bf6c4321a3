"""What the driver and Rover do together. Each test holds for our emulator and for the firmware."""

import math

import pytest
from pytest import approx

from drivers.commands import Drive, Engage, Hold, Sticks, Stop
from drivers.frames import wrap
from drivers.mavlink.codec import Masks, mav
from drivers.readings import Attitude, Battery, Odometry
from tests.drivers.mavlink.trial import CLOCK_AHEAD_S, GUIDED

ARM, SET_MODE = mav.MAV_CMD_COMPONENT_ARM_DISARM, mav.MAV_CMD_DO_SET_MODE
UNEVEN_RADIO = {"RCMAP_THROTTLE": 2, "RCMAP_PITCH": 3, "RC2_MIN": 990, "RC2_TRIM": 1430, "RC2_MAX": 2010}
UNEVEN_RADIO |= {"RC1_TRIM": 1540, "RC1_REVERSED": 1, "RC1_DZ": 50}


def mode_of(trial):
    return trial.last_heard("HEARTBEAT").custom_mode


def stream_sticks(trial, seconds, right, ahead, system=200, target=1):
    for _ in range(round(10 * seconds)):
        trial.inject(
            lambda sender: sender.send(mav.MAVLink_manual_control_message(target, 0, right, ahead, 0, 0)), system
        )
        trial.tick()


def stream_velocity(trial, seconds, frame, mask, velocity):
    trial.crashed = True
    for _ in range(round(10 * seconds)):
        x, y, _ = trial.plant.position_m
        pose = mav.MAVLink_vision_position_estimate_message(round(trial.now * 1e6) + 5 * 10**9, y, x, 0, 0, 0, 0)
        trial.inject(lambda sender, pose=pose: (sender.send(pose), sender.velocity(frame, mask, velocity, 0.0)))
        trial.tick()


def test_it_reports_at_the_rate_asked_and_nothing_moves(start):
    trial = start("rover", rate_hz=25).ready()
    trial.readings.clear()
    trial.run(4)
    attitudes = [reading for reading in trial.readings if isinstance(reading, Attitude)]
    assert len(attitudes) == approx(100, abs=21)
    assert attitudes[-1].yaw_rad == approx(0.3, abs=0.07)
    assert attitudes[-1].t == approx(trial.now + CLOCK_AHEAD_S, abs=0.1)
    assert trial.latest(Battery).voltage_v > 12
    assert trial.latest(Odometry) is None
    assert (trial.status.mode, trial.status.armed, trial.status.control) == ("HOLD", False, "none")
    assert trial.driver.problems() == ()


@pytest.mark.parametrize("radio", [{}, UNEVEN_RADIO], ids=["stock radio", "uneven radio"])
def test_sticks_act_in_proportion_however_small(start, radio):
    trial = start("rover", parameters=radio).engage()
    for throttle, turn in ((0.03, 0.03), (0.6, -0.3), (-0.2, 0.5), (1.0, -1.0), (0.0, 0.0)):
        trial.run(7, Sticks(throttle, turn))
        yaw = trial.plant.attitude_rad[2]
        surge_mps = trial.plant.velocity_mps[0] * math.cos(yaw) + trial.plant.velocity_mps[1] * math.sin(yaw)
        assert surge_mps == approx(2.5 * throttle, abs=0.03)
        assert trial.plant.rates_radps[2] == approx(0.6 * turn, abs=0.005)
        assert trial.latest(Attitude).yaw_rate_radps == approx(0.6 * turn, abs=0.02)
        assert wrap(trial.latest(Attitude).yaw_rad - yaw) == approx(0, abs=0.15)


def test_acro_holds_a_turn_rate(start):
    trial = start("rover", stick_mode="acro").engage()
    trial.run(8, Sticks(0.4, 0.25))
    assert trial.status.mode == "ACRO"
    assert (trial.speed_mps, trial.plant.rates_radps[2]) == approx((1.0, 0.15), abs=0.03)


def test_stop_cuts_thrust_and_disarms_and_it_can_start_again(start):
    trial = start("rover").engage()
    trial.run(3, Sticks(0.5, 0.0))
    assert trial.until(lambda: not trial.status.armed, Stop()) < 2
    trial.run(5, Stop())
    assert trial.speed_mps < 0.05 and trial.status.mode == "HOLD"
    trial.engage().run(3, Sticks(0.5, 0.0))
    assert trial.speed_mps > 1


def test_it_refuses_to_arm_without_sticks_and_to_guide_without_a_position(start):
    trial = start("rover").ready()
    assert trial.result_of(ARM, 1) == mav.MAV_RESULT_FAILED
    assert "Radio failsafe on" in trial.said
    assert trial.result_of(SET_MODE, 1, 15) == mav.MAV_RESULT_ACCEPTED
    trial.engage()
    assert trial.result_of(SET_MODE, 1, 15, meanwhile=[Hold()]) == mav.MAV_RESULT_FAILED
    assert trial.status.control == "companion"


def test_it_denies_unknown_and_too_fast_streams(start):
    trial = start("rover").ready()
    assert trial.result_of(mav.MAV_CMD_SET_MESSAGE_INTERVAL, 9999, 100_000) == mav.MAV_RESULT_DENIED
    assert trial.result_of(mav.MAV_CMD_SET_MESSAGE_INTERVAL, 30, 10_000) == mav.MAV_RESULT_DENIED


def test_raw_sticks_meet_a_dead_zone_and_an_id_filter(start):
    trial = start("rover").engage()
    trial.crashed = True
    stream_sticks(trial, 3, 70, 70)
    assert (trial.speed_mps, trial.plant.rates_radps[2]) == (0, 0)
    stream_sticks(trial, 1, 0, 800, system=255)
    stream_sticks(trial, 3, 0, 800, target=0)
    assert trial.speed_mps == 0 and mode_of(trial) == 4
    stream_sticks(trial, 2, 0, 800)
    assert trial.speed_mps == 0 and mode_of(trial) == 4


@pytest.mark.parametrize("receiver", [False, True], ids=["no receiver", "receiver"])
def test_fault_08_the_boat_stops_by_itself_when_the_companion_crashes(start, receiver):
    trial = start("rover", setup={"receiver": receiver}, parameters={"MODE_CH": 0}).engage()
    trial.run(5, Sticks(0.8, 0.0))
    trial.crashed = True
    assert trial.until(lambda: trial.speed_mps < 1.5) == approx(1.8 if receiver else 1.2, abs=0.25)
    assert 1 < trial.until(lambda: mode_of(trial) == 4) < 4
    trial.restart()
    trial.run(5, Sticks(0.8, 0.0))
    assert trial.speed_mps < 0.05 and trial.status.control == "none"


def test_fault_08_it_lets_go_when_commands_stop(start):
    trial = start("rover").engage()
    trial.run(5, Sticks(0.8, 0.0))
    assert trial.until(lambda: trial.speed_mps < 1.5) < 1.5
    assert trial.until(lambda: trial.status.control == "none") < 4
    assert trial.status.mode == "HOLD"


def test_a_stall_of_two_seconds_is_ridden_out(start):
    trial = start("rover").engage()
    trial.run(2, Sticks(0.4, 0.0))
    trial.crashed = True
    trial.run(2)
    trial.crashed = False
    trial.run(5, Sticks(0.4, 0.0))
    assert trial.status.control == "companion" and trial.speed_mps == approx(1.0, abs=0.05)


@pytest.mark.parametrize("command", [Sticks(0.8, 0.0), Engage(), Stop()], ids=lambda command: type(command).__name__)
def test_fault_08_a_pilots_mode_change_is_never_undone(start, command):
    trial = start("rover", stick_mode="acro", parameters={"MODE_CH": 0}).engage()
    trial.run(3, Sticks(0.8, 0.0))
    trial.autopilot.take_over(trial.now)
    assert trial.until(lambda: trial.status.control == "pilot", Sticks(0.8, 0.0)) < 0.5
    trial.run(6, command)
    assert (trial.status.mode, trial.status.armed, trial.status.control) == ("MANUAL", True, "pilot")
    assert trial.speed_mps < 0.05


def test_fault_09_a_void_failsafe_is_named_and_really_is_void(start):
    trial = start("rover", parameters={"FS_THR_ENABLE": 0, "FS_ACTION": 0})
    trial.run(6)
    assert [text.split()[0] for text in trial.blocking] == ["FS_ACTION", "FS_THR_ENABLE"]
    trial.until(lambda: trial.status.control == "companion", Engage())
    trial.run(2, Sticks(0.8, 0.0))
    trial.crashed = True
    trial.run(15)
    assert trial.speed_mps == approx(2.0, abs=0.05)


def test_a_reboot_is_seen_and_the_streams_come_back(start):
    trial = start("rover").engage()
    trial.run(2, Sticks(0.5, 0.0))
    trial.autopilot.reboot(trial.now)
    trial.until(lambda: trial.status.boots == 1, Sticks(0.5, 0.0), within_s=15)
    trial.ready().readings.clear()
    trial.run(3, Sticks(0.5, 0.0))
    assert sum(isinstance(reading, Attitude) for reading in trial.readings) == approx(30, abs=2)
    assert not trial.status.armed and trial.speed_mps < 0.05


def test_gps_leaks_into_an_unaided_position_and_is_marked(start):
    unfused = {"GPS1_TYPE": 1, "EK3_SRC1_POSXY": 0, "EK3_SRC1_VELXY": 0}
    trial = start("rover", parameters=unfused).engage()
    trial.run(20, Sticks(0.4, 0.0))
    assert trial.last_heard("EKF_STATUS_REPORT").flags & mav.EKF_CONST_POS_MODE
    odometry = trial.latest(Odometry)
    assert odometry.uses_gps and math.hypot(odometry.east_mps, odometry.north_mps) == approx(1.0, abs=0.2)
    assert "GPS1_TYPE" in trial.driver.problems()[0].text


def test_guided_follows_speed_and_turn_and_does_not_swing_at_rest(start):
    trial = start("rover", **GUIDED).engage()
    for drive in (Drive(1.2, 0.08), Drive(2.2, -0.3)):
        trial.run(12, drive)
        assert trial.speed_mps == approx(drive.surge_mps, abs=0.1)
        assert trial.plant.rates_radps[2] == approx(drive.yaw_rate_radps, abs=0.02)
    trial.run(10, Hold())
    assert trial.speed_mps < 0.15 and abs(trial.plant.rates_radps[2]) < 0.02
    assert trial.status.mode == "GUIDED" and trial.latest(Odometry) is None
    trial.until(lambda: not trial.status.armed, Stop())


def test_guided_caps_speed_faces_north_and_reverses_in_the_world_frame(start):
    skid_steered = {"SERVO1_FUNCTION": 73, "SERVO3_FUNCTION": 74}  # a rudder cannot turn it at rest
    trial = start("rover", parameters={"WP_SPEED": 1.0, "FS_GCS_TIMEOUT": 10} | skid_steered, **GUIDED).engage()
    trial.run(10, Drive(2.0, 0.0))
    assert trial.speed_mps == approx(1.0, abs=0.1)
    stream_velocity(trial, 9, mav.MAV_FRAME_LOCAL_NED, Masks.VELOCITY, (0, 0, 0))
    assert trial.plant.attitude_rad[2] == approx(math.pi / 2, abs=0.2)
    trial.crashed = False
    trial.run(0.6, Hold())
    stream_velocity(trial, 8, mav.MAV_FRAME_LOCAL_NED, Masks.YAW_RATE, (-0.6, 0.8, 0))
    assert trial.plant.velocity_mps[:2] == approx((0.0, -1.0), abs=0.3)


def test_fault_08_guided_drives_on_for_three_seconds_then_holds(start):
    trial = start("rover", **GUIDED).engage()
    trial.run(8, Drive(1.5, 0.0))
    trial.crashed = True
    trial.run(2.5)
    assert trial.speed_mps > 1.3
    assert trial.until(lambda: mode_of(trial) == 4) < 2.6


def test_guided_holds_when_the_feed_has_long_stopped(start):
    trial = start("rover", **GUIDED).engage()
    trial.run(5, Drive(1.0, 0.0))
    trial.feeds_pose = False
    assert 5 < trial.until(lambda: trial.status.mode == "HOLD", Drive(1.0, 0.0), within_s=15) < 12
    assert trial.status.control == "none"


def test_fault_06_with_no_position_guided_says_why_and_does_not_start(start):
    trial = start("rover", **GUIDED)
    trial.feeds_pose = False
    trial.run(6)
    assert trial.blocking == ["it has no position yet, and would refuse GUIDED"]
    trial.run(6, Engage())
    assert not trial.status.armed and trial.status.control == "none"
    assert "Arm: " in trial.status.refusal
