"""Whatever a listed peer can get past the wire's checks, the vehicle that hears it carries on."""

import math
import random
from contextlib import suppress

import msgspec
import pytest

from hil.bench import Phase
from hil.scenario import load_scenario
from hil.sim import Simulation
from onboard.link import wire
from onboard.link.messages import State, Telemetry

WILD_NUMBERS = (0, 1, -1, 63, 5000, 31416, 10**6, 2**31 - 1, 1e-300, 999.0, -1e6, 1e9, math.nan, math.inf)


def garble(value, chance):
    """The same shape, with some numbers replaced and some lists cut or doubled."""
    if isinstance(value, dict):
        return {key: garble(item, chance) for key, item in value.items()}
    if isinstance(value, list):
        items = [garble(item, chance) for item in value]
        return chance.choice([items[1:], items * 2, []]) if chance.random() < 0.03 else items
    return chance.choice(WILD_NUMBERS) if type(value) in (int, float) and chance.random() < 0.08 else value


@pytest.mark.parametrize("scenario", ["encircle", "monitor-circle"])
def test_a_peer_that_sends_nonsense_crashes_and_derails_nobody(scenario, monkeypatch):
    bench = Simulation(load_scenario(scenario, ["world.duration_s=25"]), seed=3)
    *others, faulty = bench.fleet.vehicles
    chance, broadcast, passed = random.Random(1), bench._broadcast, []

    def through_the_wire(message):
        if isinstance(message, Telemetry) and message.sender == faulty and bench.world.elapsed_s > 12:
            fields = msgspec.msgpack.decode(wire.encode(message)[1:])
            garbled = garble(fields, chance) | {key: fields[key] for key in ("t", "boot")}
            with suppress(wire.RefusedError):
                broadcast(wire.decode(bytes([wire.VERSION]) + msgspec.msgpack.encode(garbled)))
                passed.append(garbled != fields)
        else:
            broadcast(message)

    monkeypatch.setattr(bench, "_broadcast", through_the_wire)
    while bench.phase is not Phase.STOPPING:
        bench.step()
    assert sum(passed) > 20
    for name in others:
        core = bench.core(name)
        assert not core.runner.failure, core.runner.failure
        assert core.state is State.ACTIVE
        own_m = bench.world.plants[name].position_m
        for estimate in (each for each in core.runner.view().estimates if each.peer in others):
            true_m = math.dist(own_m[:2], bench.world.plants[estimate.peer].position_m[:2])
            assert math.hypot(estimate.east_m, estimate.north_m) == pytest.approx(true_m, abs=2.0)
