"""A vehicle's memory of orders, so that each acts once, in order, and never late."""

from collections.abc import Callable, Container

from onboard.link.messages import Order

_REMEMBERED = 256


class OrderBook:
    def __init__(self, boot: int, operators: Container[str], obey: Callable[[float, Order], str]) -> None:
        self._boot, self._operators, self._obey = boot, operators, obey
        self._refusals: dict[tuple[str, int, int], str] = {}
        self._newest: dict[tuple[str, int, str], int] = {}

    def take(self, now: float, order: Order) -> str:
        """Nothing if it is, or was, obeyed; otherwise the reason."""
        key = (order.sender, order.boot, order.number)
        if key not in self._refusals:
            self._refusals[key] = self._objection(now, order) or self._obey(now, order)
            if len(self._refusals) > _REMEMBERED:
                del self._refusals[next(iter(self._refusals))]
        return self._refusals[key]

    def _objection(self, now: float, order: Order) -> str:
        if order.sender not in self._operators:
            return f"{order.sender} is not an operator. Add it to the fleet file as an [[operator]]."
        if order.vehicle_boot != self._boot:
            return "The vehicle has restarted since that order. Send it again."
        if now > order.expires_t:
            return "The order came too late. Check the link, and send it again."
        # A delayed start must not undo the stop that followed it.
        series = (order.sender, order.boot, "set" if order.action == "set" else "state")
        newest = self._newest.pop(series, -1)
        self._newest[series] = max(newest, order.number)
        if len(self._newest) > _REMEMBERED:
            del self._newest[next(iter(self._newest))]
        return "A later order has overtaken it." if order.number <= newest else ""
