"""`gyre send`."""

import json
from typing import Annotated

import typer

from drivers.errors import InputError, suggest
from onboard.cli.options import FleetFile, Json, KeyFile


def send(
    fleet_file: FleetFile,
    order: Annotated[str, typer.Argument(metavar="ORDER", help="start, hold, resume, stop or set.")],
    settings: Annotated[
        list[str] | None, typer.Argument(metavar="[KEY=VALUE]...", help="For set, such as radius_m=20.")
    ] = None,
    vehicle: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this vehicle; may be repeated. By default, all.")
    ] = None,
    operator: Annotated[
        str | None, typer.Option(metavar="NAME", help="Who orders. By default, the first whose key is here.")
    ] = None,
    key: KeyFile = None,
    timeout: Annotated[float, typer.Option(metavar="S", help="Seconds until the order expires.")] = 5.0,
    as_json: Json = False,
) -> None:
    """Order the fleet to start, hold, resume or stop, or set a mission setting.

    Shows each vehicle's acknowledgement, refusal or timeout, and exits with 1 unless all accept.
    """
    from typing import get_args

    from onboard.fleetfile import load_fleet
    from onboard.link.keys import find_operator
    from onboard.link.messages import Action
    from onboard.link.operator import OperatorLink
    from onboard.printable import printable

    actions: dict[str, Action] = {action: action for action in get_args(Action)}
    if (action := actions.get(order.lower())) is None:
        raise InputError(f"There is no order {order!r}. {suggest(order, actions)}")
    if bool(settings) != (action == "set"):
        raise InputError("Give KEY=VALUE with set, and with no other order. To choose a vehicle, use --vehicle NAME.")
    if not 0 < timeout <= 60:
        raise InputError(f"--timeout cannot be {timeout:g}. Give more than 0 and at most 60 seconds.")
    changes = dict(_setting(text) for text in settings or ())
    fleet = load_fleet(fleet_file)
    names = [fleet.vehicle(name).name for name in vehicle] if vehicle else None
    with OperatorLink(fleet, *find_operator(fleet, operator, key), vehicles=names) as link:
        ticket = link.wait(link.order(action, settings=changes, timeout_s=timeout))
    if as_json:
        replies = {name: reply._asdict() for name, reply in ticket.replies.items()}
        print(json.dumps({"order": action, "accepted": ticket.accepted, "vehicles": replies}))
    else:
        width = max(map(len, ticket.replies))
        for name, reply in ticket.replies.items():
            print(printable(f"{name:{width}}  {reply.result:8}  {reply.reason}".rstrip()))
    raise typer.Exit(0 if ticket.accepted else 1)


def _setting(text: str) -> tuple[str, float]:
    from drivers.tables import convert

    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals:
        raise InputError(f"Cannot read the setting {text!r}. Write KEY=VALUE, as in radius_m=20.")
    return key, convert(value, float, key)
