"""Whole missions through the devices' own bytes, on real ports."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest

from drivers.sentences import Sentence, encode
from hil import cable
from hil.bench import Phase
from hil.faults import Fault
from hil.realtime.bench import RealTimeBench
from hil.realtime.ends import PtyEnd
from hil.realtime.wiring import Wiring
from hil.scenario import load_scenario
from hil.sim import Simulation
from onboard.link.messages import State
from tests.drivers.desk import PtyCable
from tests.onboard.members import until

OWN_POSITION = {"log": {"enabled": False}, "autopilot": {"odometry": True}}


@pytest.fixture
def rehearse(tmp_path, monkeypatch):
    cables, links = [], (tmp_path / f"port{number}" for number in itertools.count())
    monkeypatch.setattr(cable, "Cable", lambda slot: cables.append(PtyCable(slot, next(links))) or cables[-1])

    def make(scenario="encircle", faults=(), world=None, **tables):
        world = {"through_bytes": True, "vehicles": 3, "duration_s": 60} | (world or {})
        return Simulation(load_scenario(scenario, changes={"world": world, "fault": list(faults), **tables}), seed=3)

    yield make
    for each in cables:
        each.close()


def run_to(bench, elapsed_s):
    while bench.world.elapsed_s < elapsed_s - 1e-6 and bench.phase is not Phase.DONE:
        bench.step()
    return bench.witness.latest["boat1"]


def alerts(status):
    return {alert.name for alert in status.alerts}


def peer_error_m(bench):
    """The worst of boat1's beliefs about distances, which its compass's bias does not touch."""
    plants, estimates = bench.world.plants, bench.witness.latest["boat1"].view.estimates
    return max(
        abs(math.hypot(each.east_m, each.north_m) - math.dist(plants["boat1"].position_m, plants[each.peer].position_m))
        for each in estimates
        if each.peer in plants
    )


@pytest.mark.parametrize(
    ("scenario", "tables"),
    [
        ("encircle", {}),
        ("encircle-guided", {}),
        ("encircle-dvl", {}),
        ("encircle", {"devices": OWN_POSITION | {"ahrs": {"driver": "witmotion"}}}),
        ("encircle-anchors", {}),
    ],
    ids=["sticks", "guided", "dvl and ahrs", "the autopilot's position", "tags and anchors"],
)
def test_encircle_holds_its_circle(rehearse, scenario, tables):
    outcome = rehearse(scenario, **tables).run()
    assert outcome.metrics["radius_error_m"] < 0.4 and outcome.metrics["peer_error_m"] < 0.4
    assert outcome.metrics["off_mission"] == 0


def test_fault_03_a_radio_that_is_unplugged_is_reported_lost_and_the_vehicle_lives(rehearse):
    bench = rehearse(faults=[{"kind": "unplug", "vehicle": "boat1", "device": "radio", "at_s": 5, "for_s": 8}])
    status = run_to(bench, 12)
    assert "sensor_lost" in alerts(status) and status.state is State.HOLDING
    assert [device.name for device in status.devices if device.health != "ok"] == ["radio"]
    assert "sensor_lost" not in alerts(run_to(bench, 20))
    bench.order("boat1", "resume")
    assert run_to(bench, 22).state is State.ACTIVE


def test_fault_04_an_autopilot_reboots_onto_another_node_and_the_odometry_takes_no_jump(rehearse):
    faults = [{"kind": "reboot", "at_s": 15}, {"kind": "unplug", "device": "autopilot", "at_s": 15, "for_s": 2}]
    bench = rehearse(faults=[fault | {"vehicle": "boat1"} for fault in faults], devices=OWN_POSITION)
    run_to(bench, 14)
    navigation = bench.core("boat1").navigation
    assert navigation.source == "autopilot" and math.hypot(*navigation.position_m) > 8
    for tick in range(141, 350):
        before = navigation.position_m
        status = run_to(bench, tick / 10)
        assert math.dist(before, navigation.position_m) < 0.3
    assert navigation.source == "autopilot" and status.ready and not status.armed
    bench.order("boat1", "start")
    assert run_to(bench, 40).state is State.ACTIVE


def test_fault_06_a_boat_whose_autopilot_has_no_position_says_why_and_does_not_start(rehearse):
    bench = rehearse("encircle-guided", world={"vehicles": 2, "autopilot_parameters": {"VISO_TYPE": 0}})
    outcome = bench.run()
    assert not outcome.passed and bench.world.start_t is None
    assert "would refuse GUIDED" in outcome.failures[0] and "Set VISO_TYPE to 1" in outcome.failures[0]


def test_fault_09_a_void_failsafe_blocks_the_start(rehearse):
    outcome = rehearse(world={"vehicles": 2, "autopilot_parameters": {"FS_ACTION": 0}}).run()
    assert "FS_ACTION is 0, so FS_GCS_ENABLE and FS_THR_ENABLE are void" in outcome.failures[0]


@pytest.mark.parametrize("error_m", [-8000, 300])
def test_fault_10_absurd_ranges_do_not_move_the_estimate(rehearse, error_m):
    fault = {"kind": "bias", "vehicle": "boat1", "device": "radio", "peer": "boat2", "value": error_m}
    bench = rehearse(faults=[fault | {"at_s": 25, "for_s": 3}])
    for tick in range(50, 64):
        status = run_to(bench, tick / 2)
        assert peer_error_m(bench) < 0.5 and status.state is State.ACTIVE
    (radio,) = (device for device in status.devices if device.name == "radio")
    assert radio.invalid == pytest.approx(30 * (abs(error_m) > 500), abs=1)


@pytest.mark.realtime
def test_fault_04_05_08_a_real_process_keeps_its_ports_outlives_a_reboot_and_leaves_a_boat_that_stops(gyre):
    with RealTimeBench(load_scenario("encircle", ["world.vehicles=2"]), 0) as bench:
        until(lambda: bench.world.elapsed_s > 1, bench.step)
        port = str(bench.fleet_files["boat1"].with_name("radio.tty"))
        with ThreadPoolExecutor() as pool:
            second = pool.submit(gyre, "probe", "linktrack", port, "--seconds", 1)
            until(second.done, bench.step)
        assert second.result().returncode == 2 and f"{port} is in use" in second.result().stderr

        bench.inject(Fault("reboot", vehicle="boat1", device="autopilot"))
        bench.inject(Fault("unplug", for_s=1.0, vehicle="boat1", device="autopilot"))
        plant, current_mps = bench.world.plants["boat2"], bench.world.current_mps
        until(lambda: math.dist(plant.velocity_mps, current_mps) > 0.5, bench.step)
        bench.inject(Fault("kill", vehicle="boat2"))
        until(lambda: bench.slots["boat2"]["autopilot"].stand_in.mode == "HOLD", bench.step)
        until(lambda: math.dist(plant.velocity_mps, current_mps) < 0.1, bench.step)

        until(lambda: (status := bench.witness.latest["boat1"]).ready and not status.armed, bench.step)
        assert [event for _, name, event in bench.witness.events if name == "boat1" and "autopilot" in event.name]
        bench.order("boat1", "start")
        until(lambda: bench.witness.latest["boat1"].state is State.ACTIVE, bench.step)


@pytest.mark.realtime
def test_the_bench_serves_on_tcp_and_a_serial_port_and_takes_a_real_device(tmp_path):
    with ExitStack() as stack:
        near, far, receiver = (stack.enter_context(closing(PtyEnd(tmp_path / name))) for name in "abc")
        scenario = load_scenario("encircle", ["world.vehicles=2", f"devices.log.port='{far.url}'"])
        served = {("boat1", "radio"): "tcp://127.0.0.1:0", ("boat1", "log"): near.url}
        wiring = Wiring(real={("boat1", "gnss"): receiver.url}, served=served)
        bench = stack.enter_context(RealTimeBench(scenario, 0, wiring=wiring, operator_starts=True))
        fix = encode(Sentence("GPGGA", ("", "6030.00", "N", "00515.00", "E", "1", "09", "1.0", "0", "M")))

        def step():
            far.write(near.read())  # a null-modem cable
            receiver.write(fix)
            bench.step()

        until(lambda: (status := bench.witness.latest.get("boat1")) and status.ready, step)
        until(lambda: {device.health for device in bench.witness.latest["boat1"].devices} == {"ok"}, step)
        assert bench.witness.latest["boat1"].fix_deg == (60.5, 5.25)
