"""The link over real sockets on loopback, with its members stepped by hand in one process."""

import math
import socket
import threading
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
import zmq
from msgspec.structs import replace

from benchmarks.bandwidth import framed_bytes
from drivers.errors import InputError
from hil.relay import Relay
from onboard.link import wire
from onboard.link.keys import new_pair, public_of
from onboard.link.listener import AddressInUseError
from onboard.link.messages import Answer, Order, Presence, Telemetry
from onboard.link.operator import OperatorLink
from onboard.link.orderbook import OrderBook
from onboard.link.vehicle import VehicleLink
from onboard.missions.monitor.share import MonitorShare
from onboard.view import Estimate, View
from tests.onboard.members import make_members, status, telemetry, until


class Boat:
    """A link with just enough behind it: it talks on every step, and keeps what it hears and obeys."""

    def __init__(self, fleet, name, secret, boot):
        self.name, self.boot, self.link = name, boot, VehicleLink(fleet, name, secret, boot)
        self.heard, self.obeyed, self.quiet, self.refusal = [], [], False, ""
        self._book = OrderBook(boot, fleet.operators, lambda _, order: self.obeyed.append(order.action) or self.refusal)

    def step(self):
        self.link.poll(time.monotonic)
        now = time.monotonic()
        messages = [] if self.quiet else [telemetry(self.name, now, self.boot), status(self.name, now, self.boot)]
        for arrival in self.link.take():
            self.heard.append(message := arrival.message)
            if isinstance(message, Order):
                reason = self._book.take(now, message)
                messages.append(
                    Answer(self.name, self.boot, now, message.sender, message.boot, message.number, not reason, reason)
                )
        self.link.send(now, messages)

    def said_by(self, sender):
        return [message for message in self.heard if message.sender == sender]

    def complains(self, words):
        return any(words in problem.text for problem in self.link.problems(time.monotonic()))


class Lake(ExitStack):
    def __init__(self, count=3, **tables):
        super().__init__()
        self.members, self.boats, self.operators = make_members(count, **tables), [], []

    def boat(self, name, fleet=None, secret=None, boot=1):
        self.boats.append(Boat(fleet or self.members.fleet, name, secret or self.members.secrets[name], boot))
        self.callback(self.boats[-1].link.close)
        return self.boats[-1]

    def operator(self, fleet=None, secret=None, name="station"):
        link = OperatorLink(fleet or self.members.fleet, name, secret or self.members.secrets[name])
        self.operators.append(self.enter_context(link))
        return link

    def raw_caller(self, vehicle, secret):
        """A member's key in the hands of a faulty program."""
        dealer = self.enter_context(self.enter_context(zmq.Context()).socket(zmq.DEALER))
        dealer.linger, dealer.curve_serverkey = 0, self.members.fleet.vehicles[vehicle].key.encode()
        dealer.curve_secretkey, dealer.curve_publickey = secret.encode(), public_of(secret).encode()
        dealer.connect(f"tcp://{self.members.addresses[vehicle]}")
        return dealer

    def step(self):
        for boat in self.boats:
            boat.step()
        for operator in self.operators:
            operator.poll()
        time.sleep(0.01)

    def until(self, condition):
        return until(condition, self.step)

    def settle(self, ticket):
        self.until(lambda: ticket.done)
        return {name: reply.result for name, reply in ticket.replies.items()}


@pytest.fixture
def lake():
    with Lake() as lake:
        yield lake


def test_peers_hear_telemetry_and_only_operators_hear_status(lake):
    one, two, station = lake.boat("boat1"), lake.boat("boat2"), lake.operator()
    lake.until(lambda: one.said_by("boat2") and two.said_by("station") and len(station.statuses) == 2)
    assert {type(message) for message in one.said_by("boat2")} == {Telemetry}
    assert {type(message) for message in two.said_by("station")} == {Presence}
    assert 0 <= station.offset_s("boat1") < 2  # here the clocks are one


def test_an_unencrypted_link_needs_no_keys():
    with Lake(2, link={"encrypt": False}) as lake:
        fleet = lake.members.changed(keys=dict.fromkeys(lake.members.secrets, ""))
        one, _, station = lake.boat("boat1", fleet), lake.boat("boat2", fleet), lake.operator(fleet)
        assert lake.settle(station.order("start", timeout_s=20)) == {"boat1": "accepted", "boat2": "accepted"}
        lake.until(lambda: one.said_by("boat2"))


def test_a_host_name_is_looked_up_without_holding_up_the_other_peers(lake, monkeypatch):
    answered = threading.Event()
    monkeypatch.setattr(socket, "gethostbyname", lambda _: answered.wait(30) and "127.0.0.1")
    addresses = lake.members.addresses
    named = lake.members.changed(addresses | {"boat3": addresses["boat3"].replace("127.0.0.1", "boat3.invalid")})
    one, _, _ = lake.boat("boat1", named), lake.boat("boat2"), lake.boat("boat3")
    lake.until(lambda: one.said_by("boat2"))
    assert not one.said_by("boat3")
    answered.set()
    lake.until(lambda: one.said_by("boat3"))


def test_a_second_process_on_one_address_is_refused(lake):
    lake.boat("boat1")
    with pytest.raises(AddressInUseError, match=lake.members.addresses["boat1"]):
        lake.boat("boat1")


def test_fault_16_the_newest_of_a_slow_peer_survives_a_fast_one(lake):
    one, fast, slow = lake.boat("boat1"), lake.boat("boat2"), lake.boat("boat3")
    lake.until(lambda: one.said_by("boat2") and one.said_by("boat3"))
    fast.quiet = slow.quiet = True
    slow.link.send(time.monotonic(), [telemetry("boat3", 1.0, east_m=3.0)])

    def flood():
        for _ in range(20):
            fast.link.send(time.monotonic(), [telemetry("boat2", 1.0)] * 20)
            one.link.poll(time.monotonic)

    until(lambda: one.complains("boat2 floods"), flood)
    assert len([each for each in one.link.take() if each.message.sender == "boat2"]) == 2
    slow.link.send(time.monotonic(), [telemetry("boat3", 2.0, east_m=3.0)])
    flood()
    lake.until(lambda: one.said_by("boat3")[-1] == telemetry("boat3", 2.0, east_m=3.0))
    lake.until(lambda: fast.link.send(time.monotonic(), [last := telemetry("boat2", 9.0)]) or last in one.heard)


def test_a_stall_inside_a_poll_dates_no_message_before_it_was_sent(lake, monkeypatch):
    one, two = lake.boat("boat1"), lake.boat("boat2")
    lake.until(lambda: one.heard)
    poller, poll = one.link._caller.poller, one.link._caller.poller.poll
    monkeypatch.setattr(poller, "poll", lambda _: time.sleep(0.05) or two.step() or time.sleep(0.05) or poll(1000))
    one.link.poll(time.monotonic)
    assert min(arrival.t - arrival.message.t for arrival in one.link.take()) > 0


def test_calling_absent_peers_for_ten_minutes_leaks_nothing(lake):
    def open_files():
        return len(list(Path("/dev/fd").iterdir()))

    one = lake.boat("boat1")
    one.link.poll(lambda: 0.0)
    at_first = open_files()
    for attempt in range(1, 120):
        one.link.poll(lambda attempt=attempt: 5.1 * attempt)
        until(lambda: open_files() <= at_first + 40)  # ZeroMQ closes sockets on a thread of its own


def test_a_flood_of_requests_keeps_no_order_out(lake):
    one, station = lake.boat("boat1"), lake.operator()
    faulty = lake.raw_caller("boat1", lake.members.secrets["boat2"])

    def flood():
        while faulty.poll(0, zmq.POLLOUT) and faulty.send(b"\x01nonsense" * 100) is None and next(budget, False):
            pass

    ticket = station.order("stop", ["boat1"], timeout_s=20)
    while not (ticket.done and one.complains("boat2 floods")):
        budget = iter([True] * 200)
        flood()
        lake.step()
    assert ticket.accepted
    assert one.complains("boat2 sends messages that cannot be read")


def test_fault_17_any_start_order_works_and_a_repeated_order_acts_once(lake):
    relay = lake.enter_context(Relay(lake.members.addresses))
    station = lake.operator(lake.members.changed(relay.addresses_for("station")))
    ticket = station.order("start", ["boat1"], timeout_s=30)
    lake.step()
    one = lake.boat("boat1")
    lake.until(lambda: station.statuses)
    relay.impair("boat1", "station", loss=1.0)  # so the answers are lost
    second = station.order("set", ["boat1"], {"radius_m": 20.0}, timeout_s=30)
    lake.until(lambda: sum(isinstance(each, Order) and each.action == "set" for each in one.heard) >= 3)
    assert not second.done
    relay.impair("boat1", "station")
    assert lake.settle(ticket) == lake.settle(second) == {"boat1": "accepted"}
    assert sorted(one.obeyed) == ["set", "start"]


def test_two_programs_of_one_operator_each_get_their_own_answer(lake):
    one, console, terminal = lake.boat("boat1"), lake.operator(), lake.operator()
    assert lake.settle(console.order("start", ["boat1"], timeout_s=20)) == {"boat1": "accepted"}
    one.refusal = "It is stopped."
    ticket = terminal.order("resume", ["boat1"], timeout_s=20)
    lake.settle(ticket)
    assert ticket.replies["boat1"] == ("refused", "It is stopped.")


def test_fault_18_an_unlisted_key_is_told_so_and_receives_nothing(lake):
    one, stranger = lake.boat("boat1"), new_pair()
    outsider = lake.operator(lake.members.changed(keys={"station": stranger.public}), stranger.secret)
    lake.until(lambda: outsider.problems and one.complains("Wrong key: a caller at 127.0.0.1"))
    assert outsider.problems[0].text == "Wrong key: boat1 does not list station's key"
    ticket = outsider.order("start", ["boat1"], timeout_s=0.1)
    lake.settle(ticket)
    assert "Wrong key" in ticket.replies["boat1"].reason
    assert not outsider.statuses and not one.heard


def test_fault_18_a_peer_with_another_key_is_not_taken_for_an_absent_one(lake):
    other = new_pair()
    one = lake.boat("boat1")
    lake.boat("boat2", lake.members.changed(keys={"boat2": other.public}), other.secret)
    lake.until(lambda: one.complains("does not hold boat2's key"))
    assert not one.heard and not one.complains("boat3")


def test_a_vehicle_cannot_speak_as_another(lake):
    one, two = lake.boat("boat1"), lake.boat("boat2")
    two.name = "boat3"
    lake.until(lambda: one.complains("boat2 sends messages in another's name"))
    assert not one.heard


@pytest.mark.parametrize(("sender", "complaint"), [("boat2", "a kind that it may not"), ("station", "another's name")])
def test_a_vehicles_key_cannot_command(lake, sender, complaint):
    one = lake.boat("boat1")
    order = Order(sender, 1, 0.0, 1, "boat1", one.boot, time.monotonic() + 100, "start")
    lake.raw_caller("boat1", lake.members.secrets["boat2"]).send(wire.encode(order))
    lake.until(lambda: one.complains(complaint))
    assert not one.heard and not one.obeyed


def test_a_peer_that_sends_nan_is_named_and_heard_again_when_it_mends(lake):
    one, two = lake.boat("boat1"), lake.boat("boat2")
    two.quiet = True
    bad = telemetry("boat2", 1.0, east_m=math.nan)
    lake.until(lambda: two.link.send(time.monotonic(), [bad]) or one.complains("boat2 sends impossible values"))
    assert not one.heard
    two.quiet = False
    lake.until(lambda: one.said_by("boat2"))


def test_a_share_of_another_mission_never_reaches_ours(lake):
    one, two = lake.boat("boat1"), lake.boat("boat2")
    two.quiet = True
    foreign = replace(telemetry("boat2", 1.0), share=MonitorShare(), fingerprint="other")
    lake.until(lambda: two.link.send(time.monotonic(), [foreign]) or one.heard)
    assert (one.heard[0].share, one.heard[0].fingerprint) == (None, "other")


def test_a_wild_estimate_does_not_hide_the_vehicle_from_its_operator(lake):
    one, station = lake.boat("boat1"), lake.operator()
    one.quiet = True
    wild = status("boat1", 1.0, view=View(estimates=(Estimate("target", math.inf, 0.0),)), mode="MANUAL")
    lake.until(lambda: one.link.send(time.monotonic(), [wild]) or station.statuses)
    assert (station.statuses["boat1"].mode, station.statuses["boat1"].view.estimates) == ("MANUAL", ())


def test_an_order_that_cannot_be_carried_is_refused_at_once(lake):
    with pytest.raises(InputError, match="finite"):
        lake.operator().order("set", settings={"radius_m": math.nan})


def test_the_relay_loses_single_messages_and_keeps_the_connection(lake):
    relay = lake.enter_context(Relay(lake.members.addresses, seed=1))
    one, two = lake.boat("boat1", lake.members.changed(relay.addresses_for("boat1"))), lake.boat("boat2")
    lake.until(lambda: one.heard)
    two.quiet = True
    relay.impair("boat2", "boat1", loss=0.5)
    for number in range(60):
        two.link.send(time.monotonic(), [telemetry("boat2", 1.0, boot=100 + number)])
        lake.step()
    assert 15 < len([message for message in one.heard if message.boot >= 100]) < 45


def test_the_bandwidth_benchmark_counts_the_bytes_that_really_cross(lake):
    relay = lake.enter_context(Relay(lake.members.addresses))
    one, two = lake.boat("boat1", lake.members.changed(relay.addresses_for("boat1"))), lake.boat("boat2")
    lake.until(lambda: one.heard)
    two.quiet = True
    carried = []
    for message in (telemetry("boat2", 1.0), replace(telemetry("boat2", 2.0), fingerprint="x" * 300)):
        two.link.send(time.monotonic(), [message])
        lake.until(lambda message=message: message in one.heard)
        carried.append(relay.carried_bytes["boat2", "boat1"])
    assert carried[1] - carried[0] == framed_bytes(message)


@pytest.mark.realtime
def test_fault_15_a_backlog_of_statuses_and_orders_is_not_acted_on(lake):
    relay = lake.enter_context(Relay(lake.members.addresses))
    one, station = lake.boat("boat1"), lake.operator(lake.members.changed(relay.addresses_for("station")))
    lake.until(lambda: station.statuses)
    relay.impair("station", "boat1", delay_s=2.5)
    relay.impair("boat1", "station", delay_s=2.5)
    ticket, ages_s = station.order("start", ["boat1"], timeout_s=1.0), []
    outage_t, released_t = time.monotonic(), time.monotonic() + 2.4

    def step():
        one.step()
        ages_s.extend(time.monotonic() - each.message.t for each in station.poll(0.02))
        if time.monotonic() > released_t:
            relay.impair("boat1", "station")

    until(lambda: any(isinstance(each, Order) for each in one.heard) and station.statuses["boat1"].t > outage_t, step)
    assert not one.obeyed and ticket.replies["boat1"].result == "timeout"
    assert max(ages_s) < 2.3
