"""The real-time bench with no course of its own: a test launches, orders, breaks and inspects what it likes."""

import subprocess
import sys
from contextlib import contextmanager

from drivers.tables import merge
from hil.faults import Fault
from hil.realtime.bench import RealTimeBench
from hil.scenario import load_scenario
from onboard.link.messages import State
from onboard.recording.reader import open_run
from tests.onboard.members import until

NEVER_S = 80_000


class Harbour(RealTimeBench):
    def __init__(self, vehicles, scenario="encircle", clock_steps=False, **tables):
        world = {"vehicles": vehicles, "duration_s": NEVER_S, "link_loss": 0, "link_delay_s": 0}
        names = load_scenario(scenario, changes={"world": world}).fleet.vehicles
        kinds = ("absent", "clock_step") if clock_steps else ("absent",)
        faults = [{"kind": kind, "vehicle": name, "at_s": NEVER_S} for name in names for kind in kinds]
        changes = merge({"world": world, "fault": faults}, tables)
        super().__init__(load_scenario(scenario, changes=changes), seed=1, operator_starts=True)

    @property
    def station_file(self):
        return self.fleet_files[self.papers.station]

    def until(self, condition):
        try:
            return until(condition, self.step, within_s=60.0)
        except AssertionError as error:
            error.add_note("\n".join(map(self.said, self.companions)))
            raise

    def run_for(self, name, seconds):
        """By that vehicle's own clock, so that a busy machine shortens nothing."""
        end_t = self.until(lambda: self.status(name)).t + seconds
        self.until(lambda: self.status(name).t >= end_t)

    def wait(self, seconds):
        end_t = self.world.now + seconds
        self.until(lambda: self.world.now >= end_t)

    @contextmanager
    def suffering(self, kind, vehicle, **keys):
        fault = Fault(kind, vehicle=vehicle, **keys)
        self._apply(fault, begins=True)
        try:
            yield
        finally:
            self._apply(fault, begins=False)

    @contextmanager
    def spawn(self, *arguments):
        command = [sys.executable, "-m", "onboard", *map(str, arguments)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
            try:
                yield process
            finally:
                process.kill()

    def result(self, process):
        """Waits for a command to end, while the devices go on."""
        self.until(lambda: process.poll() is not None)
        result = subprocess.CompletedProcess(process.args, process.returncode, *process.communicate())
        assert "Traceback" not in result.stderr, result.stderr
        return result

    def gyre(self, *arguments):
        with self.spawn(*arguments) as process:
            return self.result(process)

    def command(self, action, *names):
        ticket = self.link.order(action, names, timeout_s=30)
        self.until(lambda: ticket.done)
        assert ticket.accepted, ticket

    def under_way(self, *names):
        """Brings those vehicles onto the mission, from wherever an earlier test left them."""
        for name in names:
            if not self.companions[name].process:
                self.relaunch(name)

        def all_active():
            for name in names:
                if (status := self.status(name)) and status.ready and status.state is not State.ACTIVE:
                    self.order(name, "resume" if status.state is State.HOLDING else "start")
            return all(self.state(name) is State.ACTIVE for name in names)

        self.until(all_active)
        self.until(lambda: all(ticket.done for ticket in self._tickets.values()))

    def relaunch(self, name):
        self.witness.latest.pop(name, None)
        self.launch(name)

    def status(self, name):
        return self.witness.latest.get(name)

    def state(self, name):
        return (status := self.status(name)) and status.state

    def alerts(self, name, event):
        return " ".join(alert.text for alert in getattr(self.status(name), "alerts", ()) if alert.name == event)

    def autopilot(self, name):
        return self.slots[name]["autopilot"].stand_in

    def said(self, name):
        output = self.companions[name].output
        return output.read_text() if output.exists() else ""

    def log(self, name):
        """Of its newest process."""
        return [log for log in open_run(self.logs).logs if log.vehicle == name][-1]

    def ticks_since(self, name, t):
        """What it has logged from that time on its clock, up to now at least."""
        now = self.status(name).t
        self.until(lambda: self.status(name).t > now + 0.4 and self.log(name).span_s[1] >= now)
        return [tick for tick in self.log(name).ticks() if tick.t >= t]
