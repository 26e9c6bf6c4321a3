"""Faults of the computer, the link and the disk, on real `gyre run` processes that the tests share.

boat1 and boat2 are under way. boat3 is absent, and boat2's wall clock is ten days behind.
"""

import json
import math
import time
from collections import Counter
from itertools import cycle, pairwise

import pytest
from msgspec.structs import replace

from drivers.commands import Motion
from drivers.readings import Attitude, HostHealth, Range
from hil.faults import Fault
from onboard.fleetfile import load_fleet
from onboard.link import keys, wire
from onboard.link.messages import Order, State, Telemetry
from onboard.link.vehicle import VehicleLink
from onboard.recording.reader import open_run
from tests.end_to_end.harbour import Harbour
from tests.onboard.members import telemetry

pytestmark = pytest.mark.realtime

TEN_DAYS_S = 864_000


@pytest.fixture(scope="module")
def shared_harbour():
    with Harbour(3, clock_steps=True) as harbour:
        harbour.inject(Fault("clock_step", vehicle="boat2", value=-TEN_DAYS_S))
        yield harbour


@pytest.fixture
def harbour(shared_harbour):
    shared_harbour.under_way("boat1", "boat2")
    return shared_harbour


def events_of(ticks, name):
    return [event for tick in ticks for event in tick.events if event.name == name]


def heard_from(ticks, sender):
    return [each for tick in ticks for each in tick.received if each.message.sender == sender]


def steers(tick):
    return any(isinstance(command, Motion) for command in tick.commands)


def test_fault_23_an_absent_vehicle_is_named_and_the_rest_go(harbour):
    for name in ("boat1", "boat2"):
        harbour.until(lambda name=name: harbour.autopilot(name).armed and "boat3" in harbour.said(name))
        assert harbour.alerts(name, "peer_absent").endswith("boat3")
    harbour.until(lambda: math.hypot(*harbour.status("boat1").displacement_m) > 0.5)


def test_fault_01_a_stall_is_followed_by_one_tick_on_the_newest_readings(harbour):
    before_t = harbour.status("boat1").t
    with harbour.suffering("stall", "boat1"):
        harbour.wait(2.0)
    harbour.until(lambda: harbour.alerts("boat1", "loop_overrun") and harbour.status("boat1").t > before_t + 3)
    ticks = harbour.ticks_since("boat1", before_t)
    last, first = max(pairwise(ticks), key=lambda pair: pair[1].t - pair[0].t)
    assert first.t - last.t > 1.9
    ranges = Counter(each.peer for each in first.readings if isinstance(each, Range))
    attitudes = [each for each in first.readings if isinstance(each, Attitude)]
    assert set(ranges.values()) == {1} and len(attitudes) == 1 and attitudes[0].t > last.t + 1
    assert any(isinstance(each, HostHealth) and each.late_s > 1.7 for each in first.readings)
    assert sum(first.t < tick.t <= first.t + 0.5 for tick in ticks) <= 5


def test_fault_15_a_backlog_brings_no_old_state_and_no_old_order(harbour):
    before_t = harbour.status("boat1").t
    with harbour.suffering("stall", "boat1"):
        harbour.wait(0.1)
        ticket = harbour.link.order("set", ["boat1"], {"radius_m": 30.0}, timeout_s=0.5)
        harbour.until(lambda: ticket.done)
    assert ticket.replies["boat1"].result == "timeout"
    harbour.until(lambda: harbour.status("boat1").t > before_t + 2.5)
    ticks = harbour.ticks_since("boat1", before_t)
    assert any(isinstance(each.message, Order) for each in heard_from(ticks, harbour.link.name))
    assert harbour.status("boat1").settings["radius_m"] == 15.0
    assert max(len(heard_from([tick], "boat2")) for tick in ticks) <= 2


def test_fault_14_a_black_hole_is_seen_and_the_link_recovers_by_itself(harbour):
    with harbour.suffering("partition", "boat1"):
        harbour.until(lambda: harbour.status("boat1").peer_ages_s["boat2"] > 4)  # past the first new attempt
        assert "boat2" in harbour.alerts("boat1", "peer_stale") + harbour.alerts("boat1", "peer_lost")
    harbour.until(lambda: harbour.status("boat1").peer_ages_s["boat2"] < 1)
    harbour.until(lambda: harbour.status("boat2").peer_ages_s["boat1"] < 1)
    assert "Wrong key" not in harbour.said("boat1")


def test_fault_19_a_step_of_the_wall_clock_changes_nothing(harbour):
    before_t = harbour.status("boat1").t
    for step_s in (3600, -3600):
        with harbour.suffering("clock_step", "boat1", value=step_s):
            harbour.command("resume", "boat1")
            harbour.run_for("boat1", 1.0)
    ticks = harbour.ticks_since("boat1", before_t)
    assert all(0 < after.t - before.t < 30 for before, after in pairwise(ticks))
    assert all(map(steers, ticks)) and not events_of(ticks, "state")
    assert not events_of(ticks, "peer_lost") and not events_of(ticks, "sensor_lost")


def test_fault_20_logs_merge_in_order_with_a_clock_ten_days_out(harbour):
    harbour.run_for("boat1", 1.0)
    run = open_run(harbour.logs)
    one, two = ([log for log in run.logs if log.vehicle == name][-1] for name in ("boat1", "boat2"))
    assert one.header.origin_unix_s - two.header.origin_unix_s == pytest.approx(TEN_DAYS_S, abs=600)
    for receiver, sender in ((one, two), (two, one)):
        delays_s = [
            run.clocks[receiver].unix_s(each.t) - run.clocks[sender].unix_s(each.message.t)
            for each in heard_from(receiver.ticks(), sender.vehicle)
            if each.message.boot == sender.boot
        ]
        assert -0.003 <= min(delays_s) < 0.1
    assert run.clocks[two].unix_s(two.span_s[1]) == pytest.approx(time.time(), abs=60)


def test_fault_21_control_goes_on_with_one_alert_when_the_disk_is_full(harbour):
    def alerts():
        events = harbour.witness.events
        return [event.cleared for _, name, event in events if (name, event.name) == ("boat2", "log_failed")]

    with harbour.suffering("disk_full", "boat2"):
        harbour.until(alerts)
        harbour.run_for("boat2", 2.0)
        assert harbour.state("boat2") is State.ACTIVE and harbour.autopilot("boat2").armed
        assert alerts() == [False] and not harbour.status("boat2").ready
    harbour.until(lambda: alerts() == [False, True])
    assert all(map(steers, harbour.ticks_since("boat2", harbour.status("boat2").t - 0.2)))
    assert not harbour.log("boat2").damaged


def test_fault_24_each_vehicles_acknowledgement_refusal_or_timeout_is_shown(harbour):
    harbour.command("stop", "boat2")
    result = harbour.gyre("send", harbour.station_file, "HOLD", "--timeout", 2.5)
    lines = [line.split(maxsplit=2) for line in result.stdout.splitlines()]
    assert [line[:2] for line in lines] == [["boat1", "accepted"], ["boat2", "refused"], ["boat3", "timeout"]]
    assert "stop" in lines[1][2] and "not heard" in lines[2][2] and result.returncode == 1
    harbour.until(lambda: harbour.state("boat1") is State.HOLDING)


def test_fault_18_a_wrong_key_is_reported_and_commands_nothing(harbour, tmp_path):
    stranger, listed = keys.new_pair(), load_fleet(harbour.station_file).operators["station"].key
    (tmp_path / "fleet.toml").write_text(harbour.station_file.read_text().replace(listed, stranger.public))
    keys.write_secret(keys.key_path(tmp_path, "station"), stranger.secret)
    result = harbour.gyre("send", tmp_path / "fleet.toml", "stop", "--vehicle", "boat2", "--timeout", 1.5, "--json")
    reply = json.loads(result.stdout)["vehicles"]["boat2"]
    assert result.returncode == 1 and reply["reason"].startswith("Wrong key: boat2 does not list station's key")
    harbour.until(lambda: "Wrong key" in harbour.alerts("boat2", "link_problem"))
    assert harbour.state("boat2") is State.ACTIVE


def test_fault_16_a_peer_that_floods_lies_and_babbles_crowds_out_and_poisons_nobody(harbour):
    fleet, before_t = load_fleet(harbour.fleet_files["boat3"]), harbour.status("boat1").t
    honest = telemetry("boat3", 1.0)
    lies = (replace(honest, yaw_rad=math.nan), telemetry("boat2", 1e6, east_m=500.0), honest)
    frames = cycle([*map(wire.encode, lies), b"\x01" + bytes(range(256)), b"\x09later"])
    complaints = ("floods the link", "impossible values", "another's name", "cannot be read", "another version")

    with VehicleLink(fleet, "boat3", harbour.papers.secret("boat3"), boot=1) as faulty:

        def all_named():
            faulty.poll(time.monotonic)
            for _ in range(31):
                faulty._listener.send(time.monotonic(), ["boat1"], next(frames))
            return all(words in harbour.alerts("boat1", "link_problem") for words in complaints)

        harbour.until(all_named)
    ticks = harbour.ticks_since("boat1", before_t)
    assert all(map(steers, ticks))
    assert {each.message.t for each in heard_from(ticks, "boat3")} <= {honest.t}
    heard = [each.message for each in heard_from(ticks, "boat2")]
    assert {message.boot for message in heard} == {harbour.status("boat2").boot}
    sent = [each for each in harbour.log("boat2").records(Telemetry) if heard[0].t <= each.t <= heard[-1].t]
    assert len(heard) > 0.7 * len(sent)
