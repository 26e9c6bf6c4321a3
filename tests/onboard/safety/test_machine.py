import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.readings import AutopilotStatus
from onboard.link.messages import Event, State
from onboard.safety.events import SEVERITIES
from onboard.safety.machine import Machine
from onboard.safety.settings import SafetySettings


def autopilot(control, *, airborne=False, boots=0, refusal=""):
    return AutopilotStatus(0.0, "autopilot", "MODE", control != "none", control, airborne, boots, refusal)


@pytest.fixture
def machine():
    machine = Machine(SafetySettings())
    assert machine.order(0.0, "start", []) == ""
    machine.update(0.5, "note", autopilot("companion"))
    assert machine.state is State.ACTIVE
    return machine


def test_a_start_is_refused_with_the_problem_and_its_remedy():
    machine = Machine(SafetySettings())
    alert = Event(0.0, "battery_low", "warn", "The battery is low", "Charge it.", blocks_start=True)
    assert machine.order(0.0, "start", [alert, alert]) == "The battery is low. Charge it. And 1 more."
    assert machine.state is State.IDLE


def test_an_autopilot_that_never_gives_control_ends_the_start_with_its_reason():
    machine = Machine(SafetySettings())
    machine.order(0.0, "start", [])
    assert machine.update(14.0, "note", autopilot("none")) is None
    cause = machine.update(16.0, "note", autopilot("none", refusal="no position"))
    assert (cause.name, cause.detail, machine.state) == ("autopilot_refused", "no position", State.STOPPING)


def test_a_failsafe_hold_waits_for_an_operator_and_then_becomes_a_stop(machine):
    machine.update(1.0, "hold", autopilot("companion"))
    machine.update(60.0, "note", autopilot("companion"))
    assert machine.state is State.HOLDING
    assert machine.update(62.0, "note", autopilot("companion")).name == "hold_expired"
    assert machine.state is State.STOPPING


def test_an_operators_hold_has_no_limit(machine):
    machine.order(1.0, "hold", [])
    machine.update(1000.0, "note", autopilot("companion"))
    assert machine.state is State.HOLDING
    assert machine.order(1000.0, "resume", []) == ""
    assert machine.state is State.ACTIVE


def test_resume_is_refused_while_the_cause_stands(machine):
    machine.update(1.0, "hold", autopilot("companion"))
    assert "lost" in machine.order(2.0, "resume", [Event(1.0, "sensor_lost", "hold", "A sensor is lost")])
    assert machine.state is State.HOLDING


def test_a_drone_is_not_stopped_until_it_has_landed(machine):
    machine.order(1.0, "stop", [])
    machine.update(10.0, "note", autopilot("none", airborne=True))
    assert machine.state is State.STOPPING
    machine.update(20.0, "note", autopilot("none"))
    assert machine.state is State.STOPPED


@pytest.mark.parametrize("action", ["start", "hold", "resume", "stop"])
def test_no_order_or_failsafe_takes_control_from_a_pilot(machine, action):
    machine.update(1.0, "stop", autopilot("pilot"))
    assert "pilot" in machine.order(2.0, action, [])
    assert machine.state is State.PILOT


@given(
    st.sampled_from(["hold", "stop"]),
    st.lists(
        st.tuples(st.sampled_from(SEVERITIES), st.sampled_from(["none", "companion", "pilot"]), st.integers(0, 2))
    ),
)
def test_nothing_but_an_order_leads_back_into_motion(first, happenings):
    machine = Machine(SafetySettings())
    machine.order(0.0, "start", [])
    machine.update(0.0, "note", autopilot("companion"))
    machine.update(0.0, first, autopilot("companion"))
    for step, (response, control, boots) in enumerate(happenings):
        machine.update(5.0 * step, response, autopilot(control, boots=boots))
        assert machine.state not in (State.ENGAGING, State.ACTIVE)
