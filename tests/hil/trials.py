"""Short runs of the bench, for tests that look inside them."""

from hil.bench import Phase
from hil.scenario import load_scenario
from hil.sim import Simulation


def short(*faults, name="encircle", duration_s=20, vehicles=2, **tables):
    """A shipped scenario, cut short, with no limits but those given."""
    world = {"duration_s": duration_s, "vehicles": vehicles} | tables.pop("world", {})
    expect = {"inherit": False} | tables.pop("expect", {})
    return load_scenario(name, changes={"world": world, "fault": list(faults), "expect": expect} | tables)


def fault(kind, at_s=3.0, vehicle="boat1", **fields):
    return {"kind": kind, "at_s": at_s, "vehicle": vehicle} | fields


def run_until(bench, elapsed_s):
    while bench.world.elapsed_s < elapsed_s - 1e-6:
        assert bench.phase is not Phase.DONE, bench.troubles
        bench.step()
    return bench


def simulated(scenario, until_s, seed=0):
    return run_until(Simulation(scenario, seed), until_s)


def raised(bench, vehicle="boat1"):
    """The names of the events since the start."""
    return [event.name for t, name, event in bench.witness.events if name == vehicle and t > 0 and not event.cleared]


def standing(bench, vehicle="boat1"):
    return {alert.name for alert in bench.witness.latest[vehicle].alerts}


def state(bench, vehicle="boat1"):
    return bench.witness.latest[vehicle].state
