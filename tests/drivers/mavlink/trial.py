"""The driver wired to one autopilot, ours or real firmware, on a clock that waits for nothing."""

import math
from pathlib import Path

from drivers.commands import Engage, ExternalPose, Hold, TakeOff
from drivers.framing import Framer
from drivers.mavlink.codec import WIRE, Sender
from drivers.mavlink.driver import Mavlink
from drivers.mavlink.settings import MavlinkSettings
from drivers.readings import AutopilotStatus, Notice
from hil.emulators.mavlink import emulate
from hil.emulators.mavlink.setup import bench_setup
from hil.plants.boat import Boat
from hil.plants.drone import Drone
from hil.plants.submarine import Submarine
from hil.rig import Rig
from hil.sitl import Sitl
from hil.worlds.settings import WorldSettings
from hil.worlds.world import World
from onboard.fleet import Fleet, Platform, Vehicle

TICK_S = 0.1
CLOCK_AHEAD_S = 5000.0
GUIDED = {"steering": "guided", "origin_deg": (47.0, 8.4)}

_BODIES = {
    "rover": (Boat, Platform(), 0.0),
    "sub": (Submarine, Platform(max_speed_mps=1.0, max_accel_mps2=1.0), -3.0),
    "drone": (Drone, Platform(max_speed_mps=8.0, max_yaw_rate_radps=1.5, surge_lag_s=0.4), 0.0),
}


def make_rig(autopilot):
    plant, platform, up_m = _BODIES.get(autopilot, _BODIES["drone"])
    fleet = Fleet(None, platform, None, None, None, {"one": Vehicle("one")}, {}, {}, {}, {}, Path())
    world = World(fleet, WorldSettings(), seed=1)
    world.plants["one"] = plant(platform, (0.0, 0.0, up_m), 0.3)
    world.start_t = 0.0
    return Rig(world, "one")


class Trial:
    def __init__(self, autopilot, executable=None, parameters=None, setup=None, fitted=None, **keys):
        """`parameters` are laid over the bench's; `fitted` are the settings of the far end, where they differ."""
        self.settings = MavlinkSettings("mavlink", autopilot=autopilot, **keys)
        far = fitted or self.settings
        self.rig = make_rig(far.autopilot)
        usual = bench_setup(far, self.rig)
        chosen = usual._replace(**{"parameters": usual.parameters | (parameters or {})} | (setup or {}))
        self.autopilot = (
            Sitl("ap", far, self.rig, executable, chosen) if executable else emulate("ap", far, self.rig, chosen)
        )
        self.restart()
        self.crashed = False  # the companion sends and hears nothing
        self.feeds_pose = self.settings.steering == "guided"
        self.readings, self.heard, self.sent = [], [], []
        self._up, self._down = Framer(WIRE), Framer(WIRE)
        self._steps = 0

    def restart(self):
        self.driver = Mavlink("ap", self.settings)
        self.crashed = False

    @property
    def plant(self):
        return self.rig.plant

    @property
    def now(self):
        return self.rig.world.now

    @property
    def speed_mps(self):
        return math.hypot(*self.plant.velocity_mps[:2])

    @property
    def status(self):
        return self.latest(AutopilotStatus)

    @property
    def said(self):
        return " ".join(reading.text for reading in self.readings if isinstance(reading, Notice))

    @property
    def blocking(self):
        return [problem.text for problem in self.driver.problems() if problem.blocking]

    def latest(self, kind):
        return next((reading for reading in reversed(self.readings) if isinstance(reading, kind)), None)

    def last_heard(self, kind):
        """Straight off the wire, from the autopilot itself."""
        return next((m for m in reversed(self.heard) if m.get_type() == kind and m.get_srcComponent() == 1), None)

    def tick(self, *commands):
        for _ in range(4):
            self._steps += 1
            self.rig.world.advance_to(self._steps * TICK_S / 4)
            data = self.autopilot.transmit(self.now)
            self.heard += self._down.feed(data)
            if not self.crashed:
                self.readings += self.driver.receive(self.now + CLOCK_AHEAD_S, data)
                self._flush()
        if self.feeds_pose:
            pose = (*self.plant.position_m[:2], self.plant.attitude_rad[2], *self.plant.velocity_mps[:2])
            commands = (*commands, ExternalPose(*pose))
        for command in () if self.crashed else commands:
            self.driver.command(self.now + CLOCK_AHEAD_S, command)
            self._flush()

    def run(self, seconds, *commands):
        for _ in range(round(seconds / TICK_S)):
            self.tick(*commands)

    def until(self, done, *commands, within_s=10.0):
        """Returns how long it took."""
        began = self.now
        while not done():
            assert self.now - began < within_s, (
                f"not in {within_s} s: {self.status}, {self.blocking}, {self.said[-400:]}"
            )
            self.tick(*commands)
        return self.now - began

    def ready(self):
        self.until(lambda: self.status and not self.blocking, within_s=40)
        return self

    def engage(self):
        self.ready().until(lambda: self.status.control == "companion", Engage(), within_s=15)
        return self

    def fly(self, height_m=10.0):
        self.engage().until(lambda: self.plant.position_m[2] > height_m - 0.5, TakeOff(height_m), within_s=25)
        self.run(2, Hold())
        return self

    def inject(self, write, system=200, component=191):
        """Sends what `write(sender)` makes, past the driver."""
        sender = Sender(system, component)
        sender.target = (1, 1)
        write(sender)
        self.autopilot.receive(self.now, sender.take())

    def result_of(self, command, *parameters, meanwhile=()):
        """The autopilot's answer to a command, asked again if the answer is lost."""
        for _ in range(8):
            mark = len(self.heard)
            self.inject(lambda sender: sender.command(command, *parameters), system=77)
            self.run(0.3, *meanwhile)
            for answer in self.heard[mark:]:
                if answer.get_type() == "COMMAND_ACK" and (answer.command, answer.target_system) == (command, 77):
                    return answer.result
        raise AssertionError(f"command {command} is never answered")

    def _flush(self):
        if data := self.driver.transmit(self.now + CLOCK_AHEAD_S):
            self.sent += self._up.feed(data)
            self.autopilot.receive(self.now, data)
