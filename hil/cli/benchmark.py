"""`gyre benchmark`."""

import sys
from typing import Annotated

import typer

from onboard.cli.options import Json

_SIZES = (2, 4, 8, 12, 16)  # 32 takes minutes, since every boat is simulated


def benchmark(
    as_json: Json = False,
    vehicles: Annotated[
        list[int] | None, typer.Option(min=2, max=32, metavar="N", help="A fleet size to measure; may be repeated.")
    ] = None,
    scenario: Annotated[
        str | None, typer.Option(metavar="NAME", help="Measure this scenario or fleet file as it is, instead.")
    ] = None,
) -> None:
    """Measure what a tick costs on this computer, and the largest fleet that it can hold.

    Run it on a vehicle's own computer. It times one boat's whole tick among ever more, in CPU time.
    """
    import msgspec

    from drivers.errors import InputError
    from hil import tickcost
    from hil.cli.output import print_table
    from hil.scenario import load_scenario

    if scenario and vehicles:
        raise InputError("--scenario brings its own fleet. Leave out --vehicles.")
    costs = []
    for each in [load_scenario(scenario)] if scenario else map(tickcost.encircling, sorted(set(vehicles or _SIZES))):
        print(f"Timing a fleet of {len(each.fleet.vehicles)}", file=sys.stderr, flush=True)
        costs.append(tickcost.measure(each))
        if not costs[-1].fits:
            break
    largest = max((cost.vehicles for cost in costs if cost.fits), default=0)
    if as_json:
        print(msgspec.json.encode({"ticks": costs, "largest_fleet": largest}).decode())
    else:
        rows = [[f"{value:.3g}" for value in msgspec.structs.astuple(cost)] for cost in costs]
        print_table([list(tickcost.TickCost.__struct_fields__), *rows])
        rule = f"99 % of ticks within {tickcost.BUDGET_SHARE:.0%} of the period, and the cold start's worst within it"
        print(f"\nThe largest of these fleets that fits: {largest or 'none'} ({rule}).")
        if largest == _SIZES[-1] and not (vehicles or scenario):
            print("A larger one may fit too. Try --vehicles 24 or 32, which take a few minutes.")
    raise typer.Exit(0 if largest else 1)
