"""Shares boats out among drones. Places are complex numbers: east + j north.

Every drone works this out for itself, from what all of them have said. What a drone already holds is made cheaper,
so that small differences between their beliefs neither split them nor make them swap back and forth.
"""

import itertools
from collections.abc import Sequence

from onboard.control.auction import auction

_LOYALTY_M = 3.0
_LOYALTY = 1.25  # as a ratio of distances
_ROUNDS = 12


def assign(drones_m: Sequence[complex], claims: Sequence[int | None], boats_m: Sequence[complex]) -> list[int | None]:
    """The boat of each drone, given the one that it claims now. A drone that is left over has none."""
    leads = choose_leads(boats_m, [claim for claim in claims if claim is not None], len(drones_m))
    costs = [
        [abs(boats_m[boat] - drone_m) - _LOYALTY_M * (boat == claim) for boat in leads]
        for drone_m, claim in zip(drones_m, claims, strict=True)
    ]
    return [None if column is None else leads[column] for column in auction(costs)]


def choose_leads(boats_m: Sequence[complex], claimed: Sequence[int], count: int) -> list[int]:
    """With too few drones, the boats that get one are far apart, so that each of the rest is near one of them."""
    if len(boats_m) <= count:
        return list(range(len(boats_m)))
    centroid_m = sum(boats_m) / len(boats_m)
    leads = sorted(set(claimed)) or [max(range(len(boats_m)), key=lambda boat: abs(boats_m[boat] - centroid_m))]

    def loneliest(among: Sequence[int]) -> tuple[float, int]:
        others = (boat for boat in range(len(boats_m)) if boat not in among)
        return max((min(abs(boats_m[boat] - boats_m[lead]) for lead in among), boat) for boat in others)

    while len(leads) < count:
        leads.append(loneliest(leads)[1])
    if count > 1:
        pair = min(itertools.combinations(leads, 2), key=lambda two: abs(boats_m[two[0]] - boats_m[two[1]]))
        worst_m, orphan = loneliest(leads)
        if worst_m > _LOYALTY * abs(boats_m[pair[0]] - boats_m[pair[1]]) + 2 * _LOYALTY_M:
            leads.remove(min(pair, key=lambda boat: abs(boats_m[boat] - boats_m[orphan])))
            leads.append(orphan)
    return sorted(leads)


def adopt(boats_m: Sequence[complex], own: int, leads: Sequence[int], adopted: Sequence[int]) -> list[int]:
    """The boats with no drone to which ours is the nearest, or nearly so if they are `adopted` already."""
    return [
        boat
        for boat, place_m in enumerate(boats_m)
        if boat not in leads
        and abs(place_m - boats_m[own])
        <= (_LOYALTY if boat in adopted else 1.0) * min(abs(place_m - boats_m[lead]) for lead in leads)
    ]


def vantage(boats_m: Sequence[complex], reach_m: float) -> tuple[complex, float]:
    """A place near the first boat with all of them in reach, or else their middle; and how far the farthest is."""
    one_m, other_m = max(itertools.product(boats_m, repeat=2), key=lambda two: abs(two[0] - two[1]))
    middle_m = (one_m + other_m) / 2
    if (radius_m := max(abs(boat_m - middle_m) for boat_m in boats_m)) >= reach_m:
        return middle_m, radius_m
    too_little, enough = 0.0, 1.0  # of the way from the first boat to the middle
    for _ in range(_ROUNDS):
        share = (too_little + enough) / 2
        place_m = boats_m[0] + share * (middle_m - boats_m[0])
        if all(abs(boat_m - place_m) <= reach_m for boat_m in boats_m):
            enough = share
        else:
            too_little = share
    place_m = boats_m[0] + enough * (middle_m - boats_m[0])
    return place_m, max(abs(boat_m - place_m) for boat_m in boats_m)
