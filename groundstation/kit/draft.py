"""The first fleet file of a kit."""

from importlib.resources import files
from string import Template

from drivers.errors import InputError
from onboard.fleet import MAX_VEHICLES
from onboard.link.address import Address, parse_address
from onboard.missions.catalogue import MISSIONS
from onboard.missions.settings import Kind

OPERATOR = "station"
FIRST_ADDRESS = "192.168.1.11:5800"

_CREWS: dict[Kind, tuple[int, int, int]] = {  # the fewest vehicles, the usual number, and the most
    "encircle": (2, 4, MAX_VEHICLES),
    "monitor": (1, 4, MAX_VEHICLES),
    "follow": (1, 1, 1),
}


def fill(template: str, **values: object) -> str:
    return Template(files("groundstation.kit").joinpath("templates", template).read_text("utf-8")).substitute(values)


def plan_crew(kind: Kind, count: int | None, first_address: str | None) -> dict[str, Address]:
    """Each vehicle's name and address."""
    fewest, usual, most = _CREWS[kind]
    count = usual if count is None else count
    if not fewest <= count <= most:
        allowed = f"from {fewest} to {most}" if most > fewest else f"only {most}"
        raise InputError(f"--vehicles cannot be {count}. For {kind}, give {allowed}.")
    first = parse_address(first_address or FIRST_ADDRESS, "--address")
    return {f"{MISSIONS[kind].vehicle_noun}{index + 1}": _count_on(first, index) for index in range(count)}


def draft_fleet_file(kind: Kind, crew: dict[str, Address], public_keys: dict[str, str]) -> str:
    lines = ["# Each vehicle listens at its address. Keys here are public: the secret ones are in keys/."]
    for number, (name, address) in enumerate(crew.items(), 1):
        lines += ["[[vehicle]]", f'name = "{name}"', f'address = "{address}"', f'key = "{public_keys[name]}"']
        if kind == "encircle":
            lines.append(f'radio_id = "{number}"' + ("           # the id that its radio is set to" * (number == 1)))
        if number == 1:
            lines += [
                "# compass_bias_deg = 0.0 # what its yaw reads above the truth",
                '# devices.autopilot.port = "/dev/serial0?baud=921600" # any device setting, for this vehicle alone',
            ]
        lines.append("")
    lines += ["# Whoever holds an operator's secret key may command the fleet."]
    lines += ["[[operator]]", f'name = "{OPERATOR}"', f'key = "{public_keys[OPERATOR]}"', ""]
    return fill("head.toml", kind=kind) + fill(f"{kind}.toml", members="\n".join(lines))


def _count_on(first: Address, steps: int) -> Address:
    """Hosts count up; but on loopback, where all share one computer, ports do."""
    if (ip := first.ip) is None:
        raise InputError(f"--address cannot count up from {first.host}. Give an IP address, as {FIRST_ADDRESS}.")
    if ip.is_loopback and first.port + steps <= 65535:
        return Address(first.host, first.port + steps)
    if not ip.is_loopback and ip.packed[-1] + steps < 255:
        return Address(str(ip + steps), first.port)
    raise InputError(f"--address {first} leaves no room for the other vehicles. Start lower.")
