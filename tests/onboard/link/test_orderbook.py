import pytest

from onboard.link.messages import Order
from onboard.link.orderbook import OrderBook


def order(number, action="start", sender="station", vehicle_boot=7, expires_t=5.0):
    return Order(sender, 1, 0.0, number, "boat1", vehicle_boot, expires_t, action)


@pytest.fixture
def obeyed():
    return []


@pytest.fixture
def book(obeyed):
    return OrderBook(7, {"station"}, lambda now, order: obeyed.append(order.action) or "")


def test_a_repeat_acts_once_and_gets_the_same_answer_even_when_late(book, obeyed):
    assert [book.take(now, order(1)) for now in (0.0, 1.0, 9.0)] == ["", "", ""]
    assert obeyed == ["start"]


def test_a_delayed_start_does_not_undo_the_stop_after_it(book, obeyed):
    book.take(0.0, order(2, "stop"))
    assert "overtaken" in book.take(0.1, order(1, "start"))
    assert obeyed == ["stop"]


@pytest.mark.parametrize(
    ("change", "reason"),
    [({"sender": "boat2"}, "not an operator"), ({"vehicle_boot": 6}, "restarted"), ({"expires_t": 0.5}, "too late")],
)
def test_an_order_that_must_not_act_is_refused(book, obeyed, change, reason):
    assert reason in book.take(1.0, order(1, **change))
    assert not obeyed
