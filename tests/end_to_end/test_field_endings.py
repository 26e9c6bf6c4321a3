"""How a real `gyre run` process starts and ends, and what its vehicle does meanwhile."""

import json
import signal
import socket

import pytest

from hil.faults import Fault
from onboard.link.messages import Event, Order, Received, State
from tests.end_to_end.harbour import Harbour

pytestmark = pytest.mark.realtime

# Breaks boat1's mission, and boat2's core, once they have been under way for a second.
BUGS = """
from onboard.core import Core
from onboard.missions.encircle.mission import Encircle

def with_bug(step, vehicle, is_active):
    def buggy(self, *arguments):
        self.active_ticks = getattr(self, "active_ticks", 0) + is_active(self, *arguments)
        if self.name == vehicle and self.active_ticks > 10:
            raise ZeroDivisionError("a planted bug")
        return step(self, *arguments)
    return buggy

Encircle.step = with_bug(Encircle.step, "boat1", lambda _, tick: tick.active)
Core.step = with_bug(Core.step, "boat2", lambda core, *_: core.state == "active")
"""


@pytest.fixture
def harbour():
    with Harbour(2) as harbour:
        yield harbour


def test_fault_22_a_kill_loses_under_a_second_and_the_restart_does_not_move(harbour):
    harbour.under_way("boat1")
    harbour.until(lambda: harbour.autopilot("boat1").motion(harbour.world.now).throttle > 0.1)
    last = harbour.status("boat1")
    harbour.inject(Fault("kill", vehicle="boat1"))
    assert (log := harbour.log("boat1")).cut and log.span_s[1] > last.t - 1.0

    harbour.wait(0.2)
    harbour.relaunch("boat1")
    harbour.run_for("boat1", 4.0)
    motion = harbour.autopilot("boat1").motion(harbour.world.now)
    assert harbour.state("boat1") is State.IDLE and not (motion and motion.throttle)
    assert not any(tick.commands for tick in harbour.ticks_since("boat1", 0.0))
    replay = harbour.gyre("replay", harbour.logs, "--json")
    logs = json.loads(replay.stdout)["logs"]
    assert replay.returncode == 0 and [log["log"] for log in logs] == ["boat1.mcap", "boat1.2.mcap"]
    assert logs[0]["commands"] > 0 and "boat1.mcap was not closed" in replay.stderr


def test_fault_17_an_order_given_before_the_vehicle_listens_is_repeated_and_acts_once(harbour):
    order = ("send", harbour.station_file, "set", "radius_m=20", "--vehicle", "boat1", "--timeout", 60)
    with harbour.suffering("link_loss", "boat1", value=0.4), harbour.spawn(*order) as send:
        harbour.wait(1.0)
        harbour.launch("boat1")
        harbour.until(lambda: harbour.status("boat1"))
        with harbour.suffering("link_delay", "boat1", value=0.3):  # so that copies cross the answer
            result = harbour.result(send)
    assert (result.returncode, result.stdout.split()) == (0, ["boat1", "accepted"])
    harbour.until(lambda: harbour.status("boat1").settings["radius_m"] == 20)
    harbour.ticks_since("boat1", 0.0)
    log = harbour.log("boat1")
    assert any(isinstance(each.message, Order) for each in log.records(Received))
    assert [event.text for event in log.records(Event) if event.name == "order"] == ["station ordered set radius_m=20"]


def test_sigterm_stops_the_vehicle_and_then_the_process_with_the_watchdog_fed(tmp_path_factory, monkeypatch):
    address = str(tmp_path_factory.mktemp("systemd") / "notify")
    monkeypatch.setenv("NOTIFY_SOCKET", address)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd, Harbour(2) as harbour:
        systemd.bind(address)
        systemd.setblocking(False)
        harbour.under_way("boat1")
        assert harbour.companions["boat1"].resident_mb() < 150
        (process := harbour.companions["boat1"].process).send_signal(signal.SIGTERM)
        harbour.until(lambda: process.poll() is not None)
        assert process.returncode == 0 and not harbour.autopilot("boat1").armed
        assert not (log := harbour.log("boat1")).cut
        assert "shutdown" in [event.name for event in log.records(Event)]
        assert [systemd.recv(99).split()[0] for _ in range(4)] == [b"READY=1", *[b"WATCHDOG=1"] * 3]


def test_an_exception_in_the_mission_or_the_core_stops_the_vehicle(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(BUGS)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with Harbour(2) as harbour:
        harbour.launch("boat1")
        harbour.launch("boat2")
        second = harbour.companions["boat2"].process
        harbour.until(lambda: all((status := harbour.status(name)) and status.ready for name in harbour.companions))
        harbour.command("start", "boat1", "boat2")
        harbour.until(lambda: harbour.state("boat1") is State.STOPPED and second.poll() is not None)

        assert not harbour.autopilot("boat1").armed and not harbour.autopilot("boat2").armed
        assert "a planted bug" in harbour.alerts("boat1", "mission_failed") and not harbour.status("boat1").ready
        assert second.returncode == 1 and "Report it, with" in harbour.said("boat2")
        assert all("in buggy" in harbour.said(name) for name in harbour.companions)
        replay = harbour.gyre("replay", harbour.logs / "boat2.mcap")
        assert replay.returncode == 1 and "the core fails at sitecustomize.py" in replay.stdout
