"""The traffic of a fleet: `python -m benchmarks.bandwidth [SCENARIO [VEHICLES]...]`."""

import sys
import tempfile
from collections import Counter
from pathlib import Path

from hil.bench import Phase
from hil.scenario import load_scenario
from hil.sim import Simulation
from onboard.link import wire
from onboard.link.messages import Presence, Status, Telemetry
from onboard.recording.reader import open_log

CURVE_BYTES = 33
TCP_IP_BYTES = 52  # the headers of a segment, and so also the size of an acknowledgement
_SEGMENT_BYTES = 1448
_GREETINGS_HZ = 2.0
_SETTLING_S, _MEASURED_S = 3.0, 2.0
_SIZES = (2, 4, 8, 12, 16, 32)


def framed_bytes(message: Telemetry | Status | Presence) -> int:
    """As ZeroMQ hands it to TCP."""
    size = len(wire.encode(message)) + CURVE_BYTES
    return size + (2 if size < 256 else 9)


def _packets(message: Telemetry | Status | Presence) -> Counter[str]:
    """At the IP layer, with each segment acknowledged on its own."""
    size = framed_bytes(message)
    packets = 2 * -(-size // _SEGMENT_BYTES)
    return Counter(bytes=size + packets * TCP_IP_BYTES, packets=packets)


def measure(scenario: str, count: int) -> str:
    changes = [f"world.vehicles={count}", "world.link_loss=0"]
    if scenario.startswith("encircle"):  # room for them all, at the same speed
        changes += [f"mission.radius_m={max(15, count)}", f"mission.rate_radps={1.2 / max(15, count)}"]
        changes += ["world.guess_sigma_m=1"]  # so that the estimates are there at once
    with tempfile.TemporaryDirectory() as folder:
        bench = Simulation(load_scenario(scenario, changes), 0, Path(folder))
        while bench.world.elapsed_s < _SETTLING_S + _MEASURED_S and bench.phase is not Phase.DONE:
            bench.step()
        for computer in bench.computers.values():
            computer.kill()
        log = open_log(Path(folder) / f"{next(iter(bench.computers))}.mcap")
        _, last_t = log.span_s or (0.0, 0.0)
        sent = [message for message in log.records(Telemetry, Status) if message.t > last_t - _MEASURED_S]
    # A vehicle sends its telemetry to each peer and its status to one operator, and each of those greets it.
    traffic: Counter[str] = Counter()
    greetings = [Presence(log.vehicle, log.boot, last_t)] * round(_GREETINGS_HZ * _MEASURED_S * count)
    for message in (*sent, *greetings):
        for _ in range(count - 1 if isinstance(message, Telemetry) else 1):
            traffic += _packets(message)
    sizes = [len(wire.encode(message)) for message in sent if isinstance(message, Telemetry)]
    kbps, packets_hz = 8e-3 * traffic["bytes"] / _MEASURED_S, traffic["packets"] / _MEASURED_S
    cells = (count, sum(sizes) / len(sizes), kbps, count * kbps, count * packets_hz)
    return f"| {scenario} | " + " | ".join(f"{cell:,.0f}" for cell in cells) + " |"


if __name__ == "__main__":
    print("| Scenario | Vehicles | Telemetry, B | A vehicle, kbit/s | The fleet, kbit/s | Packets/s |")
    print("|---|---|---|---|---|---|")
    for size in map(int, sys.argv[2:]) if sys.argv[2:] else _SIZES:
        print(measure(sys.argv[1] if sys.argv[1:] else "encircle", size), flush=True)
