"""Makes a kit, or brings one up to date with its fleet file."""

from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from drivers.errors import InputError
from drivers.registry import make_driver
from groundstation.kit.contents import FLEET_FILE, travels, vehicle_files
from groundstation.kit.draft import OPERATOR, draft_fleet_file, plan_crew
from groundstation.kit.ledger import Ledger, Result
from onboard.fleet import Fleet, Operator, Vehicle
from onboard.fleetfile import load_fleet
from onboard.link import keys
from onboard.link.address import address_of
from onboard.missions.runner import MissionRunner
from onboard.missions.settings import Kind
from onboard.recording.calibrations import named_files

VEHICLES = "vehicles"


@dataclass
class Kit:
    files: dict[Path, Result] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def make_kit(kind: Kind, folder: Path, vehicles: int | None = None, first_address: str | None = None) -> Kit:
    """A fleet file or a secret key that exists is never changed."""
    kit, path = Kit(), folder / FLEET_FILE
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the kit.")
    if not path.exists():
        crew = plan_crew(kind, vehicles, first_address)
        public_keys = {name: keys.public_of(_secret(kit, folder, name)) for name in (*crew, OPERATOR)}
        _create(kit, path, draft_fleet_file(kind, crew, public_keys))
        if not (folder / ".gitignore").exists():
            _create(kit, folder / ".gitignore", "*.key\nlogs/\n")
    elif vehicles is not None or first_address is not None:
        raise InputError(f"{path} exists, and is kept. Edit its [[vehicle]] tables, or name another folder.")
    fleet = load_fleet(path)
    if fleet.mission.kind != kind:
        raise InputError(f"{path} exists, and its mission is {fleet.mission.kind}. Name another folder for {kind}.")
    _require_keys(kit, fleet, folder)
    for name in fleet.vehicles:
        _require_runnable(fleet, name)
    contents = {name: vehicle_files(fleet, name, keys.load_secret(fleet, name)) for name in fleet.vehicles}
    with closing(Ledger(folder / VEHICLES)) as ledger:
        for name, files in contents.items():
            for file, data in files.items():
                mode = 0o600 if file.suffix == ".key" else 0o644
                kit.files[folder / VEHICLES / name / file] = ledger.put(name / file, data, mode)
            ledger.withdraw_others(name, {name / file for file in files})
    kit.notes = list(dict.fromkeys(note for name in fleet.vehicles for note in _notes(fleet, name)))
    return kit


def _create(kit: Kit, path: Path, text: str) -> None:
    with path.open("x", encoding="utf-8") as file:
        file.write(text)
    kit.files[path] = "wrote"


def _secret(kit: Kit, folder: Path, name: str) -> str:
    if not (path := keys.key_path(folder, name)).exists():
        keys.write_secret(path, keys.new_pair().secret)
        kit.files[path] = "wrote"
    return keys.read_secret(path)


def _require_keys(kit: Kit, fleet: Fleet, folder: Path) -> None:
    """Makes a key for each member that lists none. An operator that lists one may keep its secret elsewhere."""
    members: list[Vehicle | Operator] = [*fleet.vehicles.values(), *fleet.operators.values()]
    lines = []
    for member in members if fleet.link.encrypt else ():
        at_hand = keys.key_path(folder, member.name).exists()
        if at_hand or isinstance(member, Vehicle) or not keys.is_key(member.key):
            if not at_hand and keys.is_key(member.key):
                raise InputError(
                    f"{keys.key_path(folder, member.name)} is missing. "
                    f"Put it back; or, for a new key, remove {member.name}'s key from {folder / FLEET_FILE}."
                )
            if (public := keys.public_of(_secret(kit, folder, member.name))) != member.key:
                lines.append(f'\n  key = "{public}"  # {member.name}')
    if lines:
        remedy = "Put each line in its member's table, in place of any other key, and run this again:"
        raise InputError(f"{folder / FLEET_FILE} does not list all of the keys in keys/. {remedy}{''.join(lines)}")


def _require_runnable(fleet: Fleet, name: str) -> None:
    """What `gyre run` would refuse is better found on the desk. No port is opened."""
    address_of(fleet.vehicles[name])
    for device, settings in fleet.devices[name].items():
        if not settings.port:
            raise InputError(f'{name}\'s {device} has no port. Add port = "/dev/gyre/{device}" to [devices.{device}].')
        make_driver(device, settings)


def _notes(fleet: Fleet, name: str) -> list[str]:
    outside = [path for path in named_files(fleet, name).values() if not travels(fleet, path)]
    return [
        *(f"{path} lies outside the kit, so it is not copied. Move it beside the fleet file." for path in outside),
        *(f"{advice.text}. {advice.remedy}" for advice in keys.advice(fleet, name)),
        *(f"{each.detail}. {each.remedy}" for each in MissionRunner(fleet, name).conditions),
    ]
