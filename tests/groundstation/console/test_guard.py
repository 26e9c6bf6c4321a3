"""These call the application directly, as if from the named address. No socket is opened."""

import asyncio

import httpx
import pytest

from groundstation.console.app import MAX_REQUEST_BYTES, build_app
from groundstation.console.playback import Playback
from groundstation.console.server import Access, kept_token
from groundstation.runs.run import Run
from tests.groundstation.lake import Lake

TOKEN = "the-right-token"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
HERE, TABLET, LAPTOP = "127.0.0.1", "192.0.2.7", "192.0.2.1"
STOP = {"action": "stop"}


class Obedient(Playback):
    def order(self, request):
        self.orders.append(request.action)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return Run(Lake(duration_s=2).write(tmp_path_factory.mktemp("run")))


@pytest.fixture
def source(run):
    source = Obedient(run)
    source.orders = []
    return source


@pytest.fixture
def ask(source):
    app = build_app(source, TOKEN, ["laptop.local"])

    def request(method, path, sender=HERE, **options):
        async def send():
            transport = httpx.ASGITransport(app, client=(sender, 5000))
            address = HERE if sender == HERE else LAPTOP
            async with httpx.AsyncClient(transport=transport, base_url=f"http://{address}:8740") as client:
                return await client.request(method, path, **options)

        return asyncio.run(send())

    return request


def test_it_listens_on_loopback_unless_told_otherwise():
    with Access().listen(0) as listener:
        assert listener.getsockname()[0] == HERE


def test_this_computer_may_look_without_the_token_but_not_command(ask, source):
    assert ask("GET", "/api/about").json()["may_command"] is False
    assert ask("POST", "/api/order", json=STOP).status_code == 401
    assert ask("POST", "/api/order", json=STOP, headers={"Authorization": "Bearer wrong"}).status_code == 401
    assert ask("POST", "/api/order", json=STOP, headers=BEARER).status_code == 202
    assert source.orders == ["stop"]


@pytest.mark.parametrize("path", ["/", "/main.js", "/api/about", "/api/frame", "/api/past"])
def test_another_computer_needs_the_token_to_look(ask, path):
    assert ask("GET", path, TABLET).status_code == 401
    assert ask("GET", path, TABLET, headers={"X-Forwarded-For": HERE, "Host": "localhost"}).status_code == 401
    assert ask("GET", f"{path}?token=wrong", TABLET).status_code == 401
    assert ask("GET", f"{path}?token={TOKEN}", TABLET).status_code == 200


def test_the_cookie_lets_a_tablet_look_and_no_more(ask):
    cookie = {"Cookie": ask("GET", f"/?token={TOKEN}", TABLET).headers["Set-Cookie"].partition(";")[0]}
    assert TOKEN not in cookie["Cookie"]
    assert ask("GET", "/main.js", TABLET, headers=cookie).status_code == 200
    assert ask("POST", "/api/order", TABLET, json=STOP, headers=cookie).status_code == 401


@pytest.mark.parametrize(
    "header",
    [
        {"Host": "example.com"},
        {"Host": "localhost.example.com:8740"},
        {"Host": "example.com@localhost"},
        {"Host": "[broken"},
        {"Origin": "http://example.com"},
        {"Origin": "http://127.0.0.1:9999"},
        {"Origin": "null"},
    ],
)
def test_foreign_hosts_and_origins_are_refused_even_with_the_token(ask, source, header):
    assert ask("GET", "/api/frame", headers=BEARER | header).status_code == 403
    assert ask("POST", "/api/order", json=STOP, headers=BEARER | header).status_code == 403
    assert not source.orders


@pytest.mark.parametrize("host", ["localhost:8740", "[::1]:8740", "Laptop.local:8740", f"{LAPTOP}:8740"])
def test_its_own_names_are_served(ask, host):
    reply = ask("GET", "/", TABLET, headers=BEARER | {"Host": host, "Origin": f"http://{host}"})
    assert reply.status_code == 200
    assert "default-src 'self'" in reply.headers["Content-Security-Policy"]


@pytest.mark.parametrize(
    "body", [b"", b"\xff", b'{"action": "explode"}', b" " * MAX_REQUEST_BYTES + b'{"action": "stop"}']
)
def test_a_senseless_order_is_refused(ask, source, body):
    assert ask("POST", "/api/order", content=body, headers=BEARER).status_code == 400
    assert not source.orders


@pytest.mark.parametrize(("t", "status"), [("nan", 400), ("soon", 400), ("-1e30", 200), ("1e30", 200)])
def test_any_time_gets_an_answer(ask, t, status):
    assert {ask("GET", f"/api/{what}?t={t}").status_code for what in ("frame", "past")} == {status}


def test_a_finished_run_takes_no_faults(ask):
    reply = ask("POST", "/api/fault", json={"kind": "unplug", "vehicle": "boat1"}, headers=BEARER)
    assert (reply.status_code, reply.text[:16]) == (400, "This run is over")


def test_the_token_is_kept_privately_across_restarts(tmp_path):
    path = tmp_path / "keys" / "station.token"
    first = kept_token(path)
    assert kept_token(path) == first
    assert path.stat().st_mode & 0o077 == 0
    path.unlink()
    assert kept_token(path) != first
