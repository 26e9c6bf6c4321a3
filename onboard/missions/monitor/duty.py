"""This drone's part in the auction: which boat is its own, and which others it keeps in view."""

import math
from collections.abc import Iterable, Sequence

from onboard.control.coverage import adopt, assign
from onboard.missions.monitor.exchange import Wingman
from onboard.missions.monitor.watch import Boat, Watch

_AUCTION_EVERY_S = 0.5
_SAME_BOAT_M = 4.0


class Duty:
    """Boats are kept by their tracks' serials."""

    def __init__(self, name: str, number: int, peer_lost_s: float) -> None:
        self.keepers: dict[int, str] = {}
        self.own: int | None = None
        self.adopted: list[int] = []
        self._name, self._number, self._peer_lost_s = name, number, peer_lost_s
        self._held_t = -math.inf
        self._terms: object = None

    def update(self, now: float, here_m: complex | None, watch: Watch, wingmen: Iterable[Wingman]) -> None:
        """`here_m` is None while we do not bid. A silent peer keeps its boat until it is lost."""
        boats = watch.boats
        serials = [boat.serial for boat in boats]
        rivals = [each for each in wingmen if each.bidding and now - each.t < self._peer_lost_s]
        terms = (serials, [each.number for each in rivals], here_m is None)
        if terms == self._terms and now - self._held_t < _AUCTION_EVERY_S - 1e-6:
            return
        self._terms, self._held_t = terms, now

        bidders: list[tuple[int, str, complex, int | None]] = []
        for each in rivals:
            claim = None if each.claim_m is None else _boat_at(boats, each.claim_m - watch.offset_m(each), now - each.t)
            follows = claim is not None and now - each.t > 2 * _AUCTION_EVERY_S
            place_m = boats[claim].place_m if claim is not None and follows else watch.locate(now, each)
            bidders.append((each.number, each.name, place_m, claim))
        if here_m is not None:
            bidders.append((self._number, self._name, here_m, serials.index(self.own) if self.own in serials else None))
        bidders.sort()
        boats_m = [boat.place_m for boat in boats]
        won = assign([each[2] for each in bidders], [each[3] for each in bidders], boats_m) if bidders else []
        winners = {boat: each[1] for each, boat in zip(bidders, won, strict=True) if boat is not None}
        self.keepers = {serials[boat]: name for boat, name in winners.items()}
        own = next((boat for boat, name in winners.items() if name == self._name), None)
        held = [boat for boat, serial in enumerate(serials) if serial in self.adopted]
        self.own = None if own is None else serials[own]
        self.adopted = [] if own is None else [serials[boat] for boat in adopt(boats_m, own, list(winners), held)]

    def charges(self, boats: Sequence[Boat]) -> list[Boat]:
        """Our own boat first."""
        return [boat for boat in boats if boat.serial == self.own] + [b for b in boats if b.serial in self.adopted]


def _boat_at(boats: Sequence[Boat], place_m: complex, age_s: float) -> int | None:
    misses_m = [abs(boat.place_m - age_s * boat.velocity_mps - place_m) for boat in boats]
    least_m = min(misses_m, default=math.inf)
    return misses_m.index(least_m) if least_m < _SAME_BOAT_M + age_s else None
