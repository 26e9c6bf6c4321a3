"""Drivers and their emulators on real pseudo-terminals, with a clock that waits for nothing."""

import os

from drivers.device import PortDevice
from drivers.ports import open_port
from hil.plants.body import Body
from hil.realtime.ends import PtyEnd
from hil.rig import Rig
from hil.scenario import load_scenario
from hil.slots import EmulatorSlot

STEP_S = 0.02
_ERRORS = ("current_mps", "odometry_noise_m", "odometry_scale_error", "compass_bias_deg", "range_sigma_m")
_ERRORS += ("range_outlier_share", "bearing_sigma_rad", "echo_sigma_m", "gnss_sigma_m")


def still_rig(device, **world):
    """boat1 at the origin, with a faultless `device` named "tested". Nothing moves, and the test places the rest."""
    usual = {"radio": {"enabled": False}} if device["driver"] in ("linktrack", "dwm1001", "mauwb") else {}
    usual |= {"autopilot": {"enabled": False}} if device.get("autopilot", "none") != "none" else {}
    changes = {"devices": usual | {"tested": device}, "world": dict.fromkeys(_ERRORS, 0) | {"vehicles": 3} | world}
    if device["driver"] in ("dwm1001", "mauwb"):
        anchor = {"tested": {"role": "anchor"}}
        changes["vehicle"] = [
            {"name": f"boat{n}", "radio_id": f"{1000 + n}", "devices": anchor if n > 1 else {}} for n in (1, 2, 3)
        ]
    built = load_scenario("encircle", changes=changes).build_world(seed=1)
    built.start_t, built.targets["target"] = 0.0, Body((1000.0, 0.0, 0.0))
    built.plants["boat1"].position_m, built.plants["boat1"].attitude_rad = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    return Rig(built, "boat1"), built.fleet.devices["boat1"]["tested"]


class PtyCable:
    """Has the methods of the bench's in-memory cable."""

    def __init__(self, slot, link):
        self.slot, self.end = slot, PtyEnd(link)
        self.nodes = []  # that the driver has opened
        self.spoil = lambda data: data
        self._squatters = []

    def carry(self, bench_t):
        if self.slot.unplugged and os.path.lexists(self.end.url):
            self._squatters.append(os.open(self.end.url, os.O_RDONLY | os.O_NOCTTY))  # so that its node stays taken
        self.end.plug(not self.slot.unplugged)
        self.end.write(self.spoil(self.slot.exchange(bench_t, self.end.read())))

    def open(self, url, baud):
        port = open_port(self.end.url, baud)
        self.nodes.append(os.path.realpath(self.end.url))
        return port

    def close(self):
        self.end.close()
        for descriptor in self._squatters:
            os.close(descriptor)


class Desk:
    def __init__(self, link, device, **world):
        self.rig, settings = still_rig(device, **world)
        self.world, self.plant = self.rig.world, self.rig.plant
        self.cable = PtyCable(EmulatorSlot("tested", settings, self.rig), link)
        self.device = PortDevice("tested", settings, self.cable.open)
        self.now = 0.0

    def run(self, seconds, kind=object):
        """The readings of that kind."""
        readings = []
        for _ in range(round(seconds / STEP_S)):
            self.now = self.world.now = self.now + STEP_S
            self.cable.carry(self.now)
            readings += self.device.poll(self.now)
        return [reading for reading in readings if isinstance(reading, kind)]

    def close(self):
        self.device.close()
        self.cable.close()
