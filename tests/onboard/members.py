"""A small fleet with real keys and free ports, for tests of the link and the logs."""

import time
from dataclasses import dataclass
from pathlib import Path

from hil.relay import free_addresses
from onboard.fleet import Fleet
from onboard.fleetfile import parse_fleet
from onboard.link.keys import new_pair
from onboard.link.messages import State, Status, Telemetry
from onboard.view import View

CAMERA = """
image_width: 1280
image_height: 720
camera_matrix: {rows: 3, cols: 3, data: [700, 0, 640, 0, 700, 360, 0, 0, 1]}
distortion_model: plumb_bob
distortion_coefficients: {rows: 1, cols: 5, data: [0, 0, 0, 0, 0]}
"""
DEVICES = {"autopilot": {"driver": "mavlink"}, "radio": {"driver": "linktrack"}}


@dataclass
class Members:
    fleet: Fleet
    secrets: dict[str, str]

    @property
    def addresses(self):
        return {name: vehicle.address for name, vehicle in self.fleet.vehicles.items()}

    def changed(self, addresses=None, keys=None):
        """The fleet as a member with another file sees it."""
        table = dict(self.fleet.table)
        for kind in ("vehicle", "operator"):
            table[kind] = [entry | {"key": (keys or {}).get(entry["name"], entry["key"])} for entry in table[kind]]
        table["vehicle"] = [v | {"address": (addresses or self.addresses)[v["name"]]} for v in table["vehicle"]]
        return parse_fleet(table, self.fleet.folder)


def make_members(count=2, folder=Path(), **tables):
    addresses = free_addresses(f"boat{n}" for n in range(1, count + 1))
    pairs = {name: new_pair() for name in (*addresses, "station")}
    vehicles = [
        {"name": name, "radio_id": name[4:], "address": address, "key": pairs[name].public}
        for name, address in addresses.items()
    ]
    operators = [{"name": "station", "key": pairs["station"].public}]
    table = {"mission": {"kind": "encircle"}, "devices": DEVICES, "vehicle": vehicles, "operator": operators}
    return Members(parse_fleet(table | tables, folder), {name: pair.secret for name, pair in pairs.items()})


def telemetry(sender, t, boot=1, east_m=0.0):
    return Telemetry(sender, boot, t, State.IDLE, (east_m, 0.0, 0.0), (0.0, 0.0, 0.0), 0.0)


def status(sender, t, boot=1, **fields):
    return Status(sender, boot, t, State.IDLE, True, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), **{"view": View()} | fields)


def until(condition, step=lambda: time.sleep(0.02), within_s=30.0):
    """Repeats `step` until the condition gives something true, and returns that."""
    end_t = time.monotonic() + within_s
    while not (result := condition()):
        assert time.monotonic() < end_t, "it never came true"
        step()
    return result
