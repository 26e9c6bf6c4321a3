"""Who is who on an autopilot's link, and what preflight makes of its parameters."""

import re

import pytest

from drivers.commands import Aim, Engage, Sticks
from drivers.mavlink.codec import Sender, mav
from drivers.mavlink.parameters import parameter_file, recommended
from drivers.mavlink.settings import MavlinkSettings
from drivers.readings import Attitude, AutopilotStatus, DeviceHealth
from tests.drivers.feeding import of_kind
from tests.drivers.mavlink.trial import GUIDED, Trial
from tests.support import ROOT

INVALID, ARDUPILOT = mav.MAV_AUTOPILOT_INVALID, mav.MAV_AUTOPILOT_ARDUPILOTMEGA
BYSTANDERS = {
    "ground station": (255, 190, mav.MAV_TYPE_GCS, INVALID),
    "gimbal": (1, 154, mav.MAV_TYPE_GIMBAL, INVALID),
    "gimbal that says it is an autopilot": (1, 154, mav.MAV_TYPE_GIMBAL, ARDUPILOT),
    "ADS-B receiver": (1, 156, mav.MAV_TYPE_ADSB, INVALID),
    "antenna tracker": (2, 1, mav.MAV_TYPE_ANTENNA_TRACKER, ARDUPILOT),
}


def chatter(system, component, kind, maker):
    """Armed, in mode 10, and upside down."""
    sender = Sender(system, component)
    sender.send(mav.MAVLink_heartbeat_message(kind, maker, 129, 10, 4, 3))
    sender.send(mav.MAVLink_attitude_message(5, 3.0, 0, 0, 0, 0, 0))
    return sender.take()


@pytest.mark.parametrize("who", BYSTANDERS)
def test_fault_02_a_bystander_heard_first_and_often_changes_nothing(desk, who):
    bench = desk("mavlink", autopilot="rover")
    bench.cable.spoil = lambda _: chatter(*BYSTANDERS[who])
    assert not bench.run(1, AutopilotStatus | Attitude)
    bench.cable.spoil = lambda data: chatter(*BYSTANDERS[who]) + data
    readings = bench.run(8)
    assert {(each.mode, each.armed, each.boots) for each in of_kind(AutopilotStatus, readings)} == {("HOLD", False, 0)}
    assert {each.roll_rad for each in of_kind(Attitude, readings)} == {0}
    assert not of_kind(DeviceHealth, readings)[-1].problems


def test_fault_02_another_vehicle_on_the_link_does_not_end_our_turn():
    trial = Trial("rover").engage()
    for _ in range(30):
        trial.readings += trial.driver.receive(trial.status.t, chatter(2, 1, mav.MAV_TYPE_SURFACE_BOAT, ARDUPILOT))
        trial.tick(Sticks(0.5, 0.0))
    assert (trial.status.mode, trial.status.control, trial.status.boots) == ("MANUAL", "companion", 0)
    assert trial.speed_mps > 1


@pytest.mark.parametrize("old_names", [False, True], ids=["4.7", "4.5"])
def test_fault_09_parameters_are_read_under_their_old_and_new_names(old_names):
    assert not Trial("rover", setup={"old_names": old_names}).engage().driver.problems()
    trial = Trial("rover", setup={"old_names": old_names}, parameters={"MAV_GCS_SYSID": 255, "GPS1_TYPE": 1}, **GUIDED)
    trial.run(8)
    names = ["SYSID_MYGCS", "GPS_TYPE"] if old_names else ["MAV_GCS_SYSID", "GPS1_TYPE"]
    assert [text.split()[0] for text in trial.blocking] == names


@pytest.mark.parametrize(
    ("autopilot", "parameter", "value", "void"),
    [
        ("rover", "FS_ACTION", 0, "FS_GCS_ENABLE and FS_THR_ENABLE are void"),
        ("rover", "RC_OVERRIDE_TIME", -1, "outlive us"),
        ("rover", "BATT_LOW_VOLT", 0, "BATT_FS_LOW_ACT is void"),
        ("copter", "FS_EKF_THRESH", 0, "FS_EKF_ACTION is void"),
        ("sub", "FS_PILOT_TIMEOUT", 60, "FS_PILOT_INPUT comes too late"),
        ("px4", "COM_OBL_RC_ACT", 1, "does not land"),
    ],
)
def test_fault_09_a_parameter_that_voids_another_is_named_until_it_is_mended(autopilot, parameter, value, void):
    trial = Trial(autopilot, parameters={parameter: value})
    trial.run(8)
    (problem,) = trial.driver.problems()
    assert problem.text.startswith(f"{parameter} is {value}, so") and void in problem.text
    trial.autopilot.parameters[parameter] = recommended(trial.settings).get(parameter, 13)
    trial.until(lambda: not trial.driver.problems(), within_s=20)


def test_fault_09_an_autopilot_that_cannot_hear_us_is_not_taken_to_be_well_set_up():
    trial = Trial("rover")
    trial.autopilot.receive = lambda now, data: None
    trial.run(12)
    assert trial.blocking == ["any parameter cannot be read"]


def test_the_wrong_kind_of_vehicle_is_named_and_never_armed():
    trial = Trial("rover", fitted=MavlinkSettings("mavlink", autopilot="copter"))
    trial.run(5, Engage())
    assert trial.blocking == ['it runs ArduPilot Copter, but autopilot is "rover"'] and not trial.autopilot.armed


def test_streams_that_a_ground_station_slows_are_asked_for_again():
    trial = Trial("rover").ready()
    trial.result_of(mav.MAV_CMD_SET_MESSAGE_INTERVAL, mav.MAVLINK_MSG_ID_ATTITUDE, 1e6)
    trial.run(4.5)
    trial.readings.clear()
    trial.run(2)
    assert len(of_kind(Attitude, trial.readings)) == 20


def test_chatter_is_passed_on_once_and_warnings_each_time():
    trial = Trial("rover").ready()
    for text, severity in (("Field Elevation Set: 0m", mav.MAV_SEVERITY_INFO), ("Leak", mav.MAV_SEVERITY_CRITICAL)):
        for _ in range(8):
            trial.autopilot.link.say(text, severity)
            trial.run(1)
    assert (trial.said.count("Field"), trial.said.count("Leak")) == (1, 8)


def test_a_pan_tilt_mount_is_aimed_in_the_body_frame():
    trial = Trial("sub", gimbals=("sonar",)).ready()
    trial.run(2, Aim("sonar", 0.5, -0.3))
    assert trial.rig.aims["sonar"] == pytest.approx((0.5, -0.3), abs=1e-4)


@pytest.mark.parametrize("autopilot", ["rover", "copter", "sub", "px4"])
def test_the_parameter_file_is_all_that_a_factory_autopilot_needs(autopilot):
    lines = [
        line for line in parameter_file(MavlinkSettings("mavlink", autopilot=autopilot)).splitlines() if line[0] != "#"
    ]
    values = {
        name: float(value)
        for name, value in (line.split("\t")[2:4] if "\t" in line else line.split(",") for line in lines)
    }
    factory = Trial(autopilot, setup={"parameters": {}})
    factory.run(8)
    assert factory.blocking
    assert Trial(autopilot, setup={"parameters": values}).engage().status.armed


def test_the_manual_lists_the_recommended_parameters():
    section = (ROOT / "docs/autopilots.md").read_text().partition("| For | Recommended |")[2].partition("\n\n")[0]
    listed = {(name, float(value)) for name, value in re.findall(r"`(\w+)` ([\d.]+)", section)}
    kinds = [GUIDED, *({"autopilot": name} for name in ("rover", "copter", "sub", "px4"))]
    assert listed == {pair for keys in kinds for pair in recommended(MavlinkSettings("mavlink", **keys)).items()}
