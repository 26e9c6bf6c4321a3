"""Turns a fleet file into a `Fleet`, and names its contradictions."""

import hashlib
import re
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import msgspec

from drivers.base import DeviceSettings
from drivers.errors import InputError, suggest
from drivers.registry import device_settings
from drivers.tables import Table, convert, merge
from onboard.fleet import FORMAT, MAX_VEHICLES, Beacon, Fleet, Operator, Platform, Vehicle
from onboard.link.settings import LinkSettings
from onboard.missions.catalogue import MISSIONS
from onboard.missions.settings import Kind, MissionSettings
from onboard.recording.settings import LogSettings
from onboard.safety.settings import SafetySettings
from onboard.tomlfile import read_toml

MAX_DEVICES = 16
MAX_BEACONS = 32
# A scenario is a fleet file with these added. A vehicle never looks inside them.
BENCH_KEYS = ("about", "extends", "world", "fault", "random_faults", "expect")

_NAME = re.compile(r"\w([\w .-]{0,30}\w)?")  # names become file names
_GARBLED = re.compile(r"[\xa1-\xff]{4}|\xc3[\xa1-\xbf]")  # another alphabet, or UTF-8, read as Windows-1252
_DEVICES_FOR = {
    "autopilot": 'an autopilot (driver = "mavlink")',
    "attitude": "an attitude source",
    "range": "a ranging radio",
    "bearing": "a camera",
    "echo": "an echo sounder",
}

Tables = dict[str, Any]


class _File(Table, frozen=True):
    mission: Tables
    format: int = FORMAT
    platform: Platform = msgspec.field(default_factory=Platform)
    link: LinkSettings = msgspec.field(default_factory=LinkSettings)
    safety: SafetySettings = msgspec.field(default_factory=SafetySettings)
    log: LogSettings = msgspec.field(default_factory=LogSettings)
    devices: dict[str, Tables] = {}
    vehicle: list[Tables] = []
    beacon: list[Beacon] = []
    operator: list[Operator] = []


def load_fleet(path: Path) -> Fleet:
    table = read_toml(path)
    try:
        return parse_fleet(table, path.resolve().parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_fleet(table: Tables, folder: Path) -> Fleet:
    table = {key: value for key, value in table.items() if key not in BENCH_KEYS}
    if convert(table.get("format", FORMAT), int, "format") > FORMAT:
        raise InputError(f"The file has format {table['format']}, and this gyre reads up to {FORMAT}. Upgrade gyre.")
    _refuse_unknown_tables(table)
    mission = mission_settings(table)
    file = convert(table, _File)
    _check_count("[[vehicle]]", len(file.vehicle), 1, MAX_VEHICLES)
    _check_count("[[beacon]]", len(file.beacon), 0, MAX_BEACONS)

    vehicles, devices = [], {}
    for index, entry in enumerate(file.vehicle):
        where = f"vehicle[{index}]"
        vehicle = convert({key: value for key, value in entry.items() if key != "devices"}, Vehicle, where)
        own_devices = convert(entry.get("devices", {}), dict[str, Tables], f"{where}.devices")
        vehicles.append(vehicle)
        devices[vehicle.name] = _devices(merge(file.devices, own_devices), folder)
    _check_members(vehicles, file.beacon, file.operator)

    fleet = Fleet(
        mission,
        file.platform,
        file.link,
        file.safety,
        file.log,
        vehicles={vehicle.name: vehicle for vehicle in vehicles},
        beacons={beacon.name: beacon for beacon in file.beacon},
        operators={operator.name: operator for operator in file.operator},
        devices=devices,
        table=table,
        folder=folder,
    )
    for name in fleet.vehicles:
        _check_devices(fleet, name)
    return fleet


def mission_settings(table: Tables) -> MissionSettings:
    mission = table.get("mission")
    if not isinstance(mission, dict) or "kind" not in mission:
        raise InputError(f'Add a [mission] table with kind = "NAME". {suggest("", MISSIONS)}')
    kind: Kind = convert(mission["kind"], Kind, "mission.kind")  # type: ignore[arg-type]
    return convert(mission, MISSIONS[kind].settings_class(), "mission")


def fingerprint(fleet: Fleet) -> str:
    """A digest of gyre's version and all that the vehicles must agree on, however the file spells it."""
    shared = [fleet.mission, fleet.platform, fleet.safety, fleet.beacons, fleet.operators]
    vehicles = [msgspec.structs.replace(vehicle, address="") for vehicle in fleet.vehicles.values()]
    devices = {
        f"{vehicle}/{name}": {key: value for key, value in msgspec.to_builtins(device).items() if not _is_local(key)}
        for vehicle, own in fleet.devices.items()
        for name, device in own.items()
    }
    content = msgspec.json.encode([version("gyrefleet"), shared, vehicles, devices], order="sorted")
    return hashlib.sha256(content).hexdigest()[:12]


def is_path_key(key: str) -> bool:
    return key == "calibration" or key.endswith("_file")


def _is_local(key: str) -> bool:
    return key == "port" or is_path_key(key)


def _refuse_unknown_tables(table: Tables) -> None:
    known = (*_File.__struct_fields__, *BENCH_KEYS)
    for key in table:
        if key not in known:
            raise InputError(f"There is no setting or table {key!r}. {suggest(key, known)}")


def _devices(tables: dict[str, Tables], folder: Path) -> dict[str, DeviceSettings]:
    devices = {}
    for name, table in tables.items():
        _check_name(name)
        if convert(table.get("enabled", True), bool, f"devices.{name}.enabled"):
            paths = {key: str(folder / str(value)) for key, value in table.items() if is_path_key(key) and value}
            settings = {key: value for key, value in table.items() if key != "enabled"}
            devices[name] = device_settings(settings | paths, f"devices.{name}")
    _check_count("[devices.NAME]", len(devices), 0, MAX_DEVICES)
    return devices


def _check_count(what: str, count: int, least: int, most: int) -> None:
    if count < least:
        raise InputError(f"The file has no {what} table. Add one, or start from what `gyre init` writes.")
    if count > most:
        raise InputError(f"The file has {count} {what} tables, and the limit is {most}. Remove some.")


def _check_name(name: str) -> None:
    if _GARBLED.search(name):
        raise InputError(f"The name {name[:60]!r} seems to be from an old code page. Save the file as UTF-8.")
    if not _NAME.fullmatch(name):
        raise InputError(
            f"{name[:60]!r} cannot be a name. Use up to 32 letters and digits, with - _ . or space between."
        )


def _check_members(vehicles: list[Vehicle], beacons: list[Beacon], operators: list[Operator]) -> None:
    members: list[Vehicle | Beacon | Operator] = [*vehicles, *beacons, *operators]
    for member in members:
        _check_name(member.name)
        if re.fullmatch(r"target\d*", member.name, re.IGNORECASE):
            raise InputError(f"The name {member.name!r} is kept for targets. Choose another.")
    keyed: list[Vehicle | Operator] = [*vehicles, *operators]
    _refuse_twins("name", ((member.name, member.name.casefold()) for member in members))
    _refuse_twins("radio_id", ((radio.name, radio.radio_id.casefold()) for radio in (*vehicles, *beacons)))
    _refuse_twins("address", ((vehicle.name, vehicle.address.casefold()) for vehicle in vehicles))
    _refuse_twins("key", ((member.name, member.key) for member in keyed))


def _check_devices(fleet: Fleet, name: str) -> None:
    devices = fleet.devices[name]
    _refuse_twins("port", ((f"{name}'s {device}", _port_of(each)) for device, each in devices.items()))
    for group in MISSIONS[fleet.mission.kind].needs:
        if not fleet.providers(name, *group):
            raise InputError(
                f"{name} needs {_DEVICES_FOR[group[0]]} to {fleet.mission.kind}. Add a [devices.NAME] for it."
            )
    if len(autopilots := fleet.providers(name, "autopilot")) > 1:
        raise InputError(f"{name} has more than one autopilot: {', '.join(autopilots)}. Keep one.")
    if fleet.providers(name, "range") and not fleet.vehicles[name].radio_id:
        raise InputError(f"{name} has a ranging radio but no radio_id. Add the id that the radio is set to.")
    compasses, wanted = fleet.providers(name, "attitude", "heading"), fleet.platform.heading_from
    if wanted and wanted.lower() not in compasses:
        raise InputError(f"platform.heading_from: {name} gets no heading from {wanted!r}. {suggest(wanted, compasses)}")


def _port_of(device: DeviceSettings) -> str:
    return device.port.removeprefix("serial://").partition("?")[0]


def _refuse_twins(what: str, values: Iterable[tuple[str, str]]) -> None:
    owners: dict[str, str] = {}
    for owner, value in values:
        if value in owners:
            raise InputError(f"{owners[value]} and {owner} have the same {what}, {value!r}. Give each its own.")
        if value:
            owners[value] = owner
