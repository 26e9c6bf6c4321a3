"""A follow scenario, stepped from a test, with the truth at hand."""

import math

import numpy as np

from hil.scenario import load_scenario
from hil.sim import Simulation

AHEAD = {"target_start_m": [5.0, 0.0, 0.0], "target_course": [1.0, 0.0, 0.0]}


class Dive:
    def __init__(self, name="follow", seed=0, method=None, **tables):
        tables["world"] = {"duration_s": 1000} | tables.get("world", {})
        self.sim = Simulation(load_scenario(name, method=method, changes=tables), seed)
        self.world = self.sim.world
        self.sub, self.target = self.world.plants["sub1"], self.world.targets["target"]
        self.phases, self.ranges_m, self.depths_m = [], [], []

    def until(self, t):
        while self.world.elapsed_s < t - 1e-6:
            assert self.world.start_t is not None or self.world.now < 10, self.sim.witness.latest["sub1"].alerts
            self.sim.step()
            self.ranges_m.append(math.dist(self.sub.position_m, self.target.position_m))
            self.depths_m.append(-self.sub.position_m[2])
            if (status := self.sim.witness.latest.get("sub1")) and self.phases[-1:] != [status.view.phase]:
                self.phases.append(status.view.phase)
        assert "mission_failed" not in self.events, self.core.runner.failure
        return self

    @property
    def core(self):
        return self.sim.core("sub1")

    @property
    def view(self):
        return self.core.runner.view()

    @property
    def events(self):
        """When each was first raised."""
        return {event.name: t for t, _, event in reversed(self.sim.witness.events) if not event.cleared}

    @property
    def sight_m(self):
        return np.subtract(self.target.position_m, self.sub.position_m)

    @property
    def error_m(self):
        (estimate,) = self.view.estimates
        return math.dist((estimate.east_m, estimate.north_m, estimate.up_m), self.sight_m)
