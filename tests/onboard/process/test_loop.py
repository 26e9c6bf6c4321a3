"""The loop with real drivers and emulated devices, on a clock that waits for nothing."""

import signal
from types import SimpleNamespace

import pytest

from drivers.errors import RunError
from hil.cable import CabledDevice
from hil.rig import Rig
from hil.scenario import OPERATOR, load_scenario
from onboard.core import Core
from onboard.link.messages import Order, Received, State
from onboard.process import signals
from onboard.process.journal import Journal
from onboard.process.loop import Loop
from onboard.process.pacer import Pacer
from onboard.process.signals import Shutdown
from onboard.recording.writer import LogWriter


class Vehicle:
    """It is started as soon as it is ready, and `then` is called once it has been under way for a while."""

    def __init__(self, scenario, count, folder):
        self.world = load_scenario(scenario, [f"world.vehicles={count}"]).build_world(1)
        self.fleet, self.folder = self.world.fleet, folder
        self.name = next(iter(self.fleet.vehicles))
        rig, self.core = Rig(self.world, self.name), Core(self.fleet, self.name, 1)
        self.devices = {name: CabledDevice(name, each, rig) for name, each in self.fleet.devices[self.name].items()}
        self.autopilot = self.devices["autopilot"].slot
        self.shutdown = SimpleNamespace(asked=False, forced=False)

    def run(self, then, after_s=4.0):
        self._then, self._after_s = then, after_s
        pacer = Pacer(self.fleet.mission.period_s, lambda: self.world.now, self._sleep)
        link = SimpleNamespace(poll=lambda _: None, take=self._orders, send=lambda *_: None, problems=lambda _: ())
        log = LogWriter(self.folder / "log.mcap", self.fleet, self.name, 1, 0.0, lossless=True)
        with log, Journal(self.name) as journal:
            Loop(self.core, pacer, list(self.devices.values()), link, log, journal).run(self.shutdown)

    def ask_to_end(self):
        self.shutdown.asked = True

    def _orders(self):
        now = self.world.now
        if self.core.state is State.IDLE and self.core.status(now).ready:
            return [Received(now, Order(OPERATOR, 1, now, 1, self.name, 1, now + 1, "start"))]
        return []

    def _sleep(self, seconds):
        self.world.advance_to(self.world.now + seconds)
        assert self.world.now < 200, "the loop never ended"
        if self.core.state is State.ACTIVE and self.world.start_t is None:
            self.world.start_t = self.world.now
        if self.world.elapsed_s > self._after_s and self._then:
            assert self.autopilot.stand_in.armed
            self.then_t, then, self._then = self.world.now, self._then, None
            then()


@pytest.fixture
def boat(tmp_path):
    return Vehicle("encircle", 2, tmp_path)


def test_a_drone_lands_before_its_process_ends(tmp_path):
    drone, heights_m = Vehicle("monitor-field", 1, tmp_path), []
    plant = drone.world.plants[drone.name]
    drone.run(lambda: heights_m.append(plant.position_m[2]) or drone.ask_to_end(), after_s=6.0)
    assert heights_m[0] > 3 and plant.position_m[2] < 0.2 and not drone.autopilot.stand_in.armed


def test_an_end_that_the_autopilot_cannot_confirm_is_a_failure_and_does_not_wait_for_ever(boat):
    def unplug_and_end():
        boat.autopilot.unplugged = True
        boat.ask_to_end()

    with pytest.raises(RunError, match="has not confirmed the stop"):
        boat.run(unplug_and_end)
    assert boat.world.now - boat.then_t == pytest.approx(boat.fleet.safety.sensor_lost_s, abs=0.5)


def test_a_forced_end_does_not_wait(boat):
    with pytest.raises(RunError, match="its own failsafe must act"):
        boat.run(lambda: vars(boat.shutdown).update(asked=True, forced=True))
    assert boat.world.now - boat.then_t < 0.5


def test_a_driver_that_raises_stops_the_vehicle(boat, monkeypatch):
    with pytest.raises(RunError, match=r"The loop failed .*ZeroDivisionError.*log\.mcap"):
        boat.run(lambda: monkeypatch.setattr(boat.devices["radio"], "poll", lambda _: 1 / 0))
    assert not boat.autopilot.stand_in.armed


def test_a_loop_that_fails_takes_nothing_from_a_pilot(boat, monkeypatch):
    def take_over_and_fail():
        boat.autopilot.stand_in.take_over(boat.world.now)
        monkeypatch.setattr(boat.devices["radio"], "poll", lambda now: [] if now < boat.then_t + 1.2 else 1 / 0)

    with pytest.raises(RunError, match="The loop failed"):
        boat.run(take_over_and_fail)
    assert boat.autopilot.stand_in.armed and boat.core.state is State.PILOT


def test_only_a_later_second_interrupt_forces_the_end(monkeypatch):
    clock = SimpleNamespace(t=0.0)
    monkeypatch.setattr(signals, "time", SimpleNamespace(monotonic=lambda: clock.t))
    before = signal.getsignal(signal.SIGINT)
    with Shutdown() as shutdown:
        for t, number in ((0.0, signal.SIGINT), (0.1, signal.SIGINT), (2.0, signal.SIGTERM)):
            clock.t = t
            signal.raise_signal(number)
            assert shutdown.asked and not shutdown.forced
        signal.raise_signal(signal.SIGINT)
        assert shutdown.forced
    assert signal.getsignal(signal.SIGINT) is before
