"""Short flights on the fast bench."""

import math

from hil.bench import Phase
from hil.scenario import load_scenario
from hil.sim import Simulation

NEAR = {"mission.search_north_m": 25, "world.briefing_error_m": 0, "world.reform_at_s": [], "world.blind_s": [0, 0]}


class Sortie(Simulation):
    def __init__(self, scenario, settings=None, faults=(), seed=0, out=None):
        assignments = [f"{key}={str(value).lower()}" for key, value in (settings or {}).items()]
        super().__init__(load_scenario(f"monitor-{scenario}", assignments, changes={"fault": list(faults)}), seed, out)

    def until(self, elapsed_s):
        while self.world.elapsed_s < elapsed_s - 1e-6 and self.phase is not Phase.DONE:
            self.step()
        assert not self.said("mission_failed")
        return self

    def view(self, drone):
        return self.witness.latest[drone].view

    def boats(self, drone):
        return [each for each in self.view(drone).estimates if each.peer.startswith("target")]

    def said(self, name):
        return [(t, drone, e.text) for t, drone, e in self.witness.events if e.name == name and not e.cleared]

    def gap_m(self, drone):
        """Over the ground, to the nearest boat."""
        place = self.world.plants[drone].position_m[:2]
        return min(math.dist(place, boat.position_m[:2]) for boat in self.world.targets.values())


def field(drones, boats, settings=None, **options):
    sizes = {"world.vehicles": drones, "world.boats": boats, "mission.boats": 0}
    return Sortie("field", NEAR | sizes | (settings or {}), **options)
