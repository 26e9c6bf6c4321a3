"""Bertsekas's auction, which pairs rows with columns at the least total cost.

    reward_j = -cost_ij - price_j        bid = price + best reward - second best + epsilon

The highest bid holds a column, and the row that it ousts bids again. Epsilon shrinks from phase to phase, which
keeps price wars short.
"""

from collections.abc import Sequence

_SHRINK = 6.0


def auction(costs: Sequence[Sequence[float]], tolerance: float = 0.01) -> list[int | None]:
    """The column of each row, or None for a row left over. The total is within `tolerance` of the least."""
    rows, columns = len(costs), len(costs[0]) if costs else 0
    if not rows or not columns:
        return [None] * rows
    size, least = max(rows, columns), min(map(min, costs))
    # Made-up rows or columns square the problem. They cost the same everywhere, so they favour nobody.
    square = [[*row, *[least] * (size - columns)] for row in costs] + [[least] * size] * (size - rows)
    prices = [0.0] * size
    epsilon, final = max(map(max, costs)) - least, tolerance / size
    while True:
        epsilon = max(epsilon / _SHRINK, final)
        holders = _phase(square, prices, epsilon)
        if epsilon == final:
            won = {row: column for column, row in holders.items() if column < columns}
            return [won.get(row) for row in range(rows)]


def _phase(costs: list[list[float]], prices: list[float], epsilon: float) -> dict[int, int]:
    holders: dict[int, int] = {}
    bidders = list(range(len(costs)))
    while bidders:
        row = bidders.pop()
        outlays = [cost + price for cost, price in zip(costs[row], prices, strict=True)]
        best = min(outlays)
        column = outlays.index(best)
        del outlays[column]
        prices[column] += min(outlays, default=best) - best + epsilon
        if column in holders:
            bidders.append(holders[column])
        holders[column] = row
    return holders
