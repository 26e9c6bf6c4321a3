"""Bad weather between real processes: a TCP relay that loses, delays or swallows what ZeroMQ sends through it.

It holds no key. ZeroMQ's framing is in the clear, and CURVE asks only that message numbers rise,
so one whole encrypted message can be lost and the connection lives on.
"""

import asyncio
import contextlib
import errno
import math
import random
import socket
import threading
from collections import Counter
from collections.abc import Iterable
from typing import Self

from drivers.errors import InputError
from onboard.link.address import parse_address

_HOST = "127.0.0.1"
_GREETING_BYTES = 64
_LONG, _COMMAND = 0x02, 0x04  # flags of a frame
_RETRY_S = 0.1

Pair = tuple[str, str]  # sender, receiver


def free_addresses(names: Iterable[str], host: str = _HOST) -> dict[str, str]:
    """An address of this computer for each, below the ports that the kernel hands out and others might take."""
    addresses = {}
    with contextlib.ExitStack() as held:
        for name in names:
            probe = held.enter_context(socket.socket())
            while name not in addresses:
                try:
                    probe.bind((host, random.SystemRandom().randrange(12_000, 32_000)))
                    addresses[name] = f"{host}:{probe.getsockname()[1]}"
                except OSError as error:
                    if error.errno != errno.EADDRINUSE:
                        raise InputError(f"Cannot listen on {host}: {error.strerror}. Name this computer.") from None
    return addresses


class Relay:
    """`addresses` are where the vehicles really listen. It works on a thread of its own until it is closed."""

    def __init__(self, addresses: dict[str, str], seed: int = 0, host: str = _HOST) -> None:
        self.carried_bytes: Counter[Pair] = Counter()  # as offered, before any loss
        self._addresses, self._seed, self._host = addresses, seed, host
        self._weather: dict[Pair, tuple[float, float]] = {}
        self._draws: dict[Pair, random.Random] = {}
        self._servers: dict[Pair, asyncio.Server] = {}  # by caller and vehicle
        self._legs: set[_Leg] = set()
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="relay", daemon=True)
        self._thread.start()

    def addresses_for(self, member: str) -> dict[str, str]:
        """What that vehicle's or operator's fleet file should say: its own true address, and ours for the others."""
        return {
            vehicle: address if vehicle == member else self._entrance(member, vehicle)
            for vehicle, address in self._addresses.items()
        }

    def impair(self, sender: str, receiver: str, loss: float = 0.0, delay_s: float = 0.0) -> None:
        """One direction, from now on. A loss of 1 is a black hole: connections stay open, and new ones hang."""
        self._weather[sender, receiver] = loss, delay_s

    def close(self) -> None:
        if self._thread.is_alive():
            asyncio.run_coroutine_threadsafe(self._shut(), self._loop).result()
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def fate(self, pair: Pair, size: int, *, is_message: bool) -> float:
        """How long these bytes take; infinite if they are lost. TCP would repeat a handshake, so that survives."""
        loss, delay_s = self._weather.get(pair, (0.0, 0.0))
        self.carried_bytes[pair] += size
        if pair not in self._draws:
            self._draws[pair] = random.Random(f"{self._seed} {pair}")
        return math.inf if loss >= 1 or (is_message and self._draws[pair].random() < loss) else delay_s

    def _entrance(self, caller: str, vehicle: str) -> str:
        if (caller, vehicle) not in self._servers:
            opening = self._loop.create_server(lambda: self._answer(caller, vehicle), self._host, 0)
            self._servers[caller, vehicle] = asyncio.run_coroutine_threadsafe(opening, self._loop).result()
        return f"{self._host}:{self._servers[caller, vehicle].sockets[0].getsockname()[1]}"

    def _answer(self, caller: str, vehicle: str) -> "_Leg":
        near, far = _Leg(self, (caller, vehicle)), _Leg(self, (vehicle, caller))
        near.other, far.other = far, near
        self._legs = {leg for leg in self._legs if not leg.closed} | {near, far}
        far.calling = self._loop.create_task(self._call(vehicle, far))
        return near

    async def _call(self, vehicle: str, far: "_Leg") -> None:
        """Keeps the caller waiting while the vehicle is absent: to hang up would look like a wrong key."""
        while not far.closed:
            with contextlib.suppress(OSError):
                await self._loop.create_connection(lambda: far, *parse_address(self._addresses[vehicle], vehicle))
                return
            await asyncio.sleep(_RETRY_S)

    async def _shut(self) -> None:
        for server in self._servers.values():
            server.close()
        for leg in self._legs:
            leg.close()
        calls = asyncio.all_tasks() - {asyncio.current_task()}
        await asyncio.gather(*calls, asyncio.sleep(0), return_exceptions=True)


class _Leg(asyncio.Protocol):
    """One side of a relayed connection. What it reads goes from `pair[0]` to `pair[1]`."""

    other: "_Leg"
    calling: asyncio.Task[None]

    def __init__(self, relay: Relay, pair: Pair) -> None:
        self.closed = False
        self._relay, self._pair = relay, pair
        self._transport: asyncio.Transport | None = None
        self._unread, self._unwritten = bytearray(), b""
        self._greeting_left = _GREETING_BYTES
        self._swallowed = False  # part of the handshake, so nothing later would make sense
        self._due_t = 0.0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self._transport = transport
        transport.write(self._unwritten)
        if self.closed:
            transport.abort()

    def data_received(self, data: bytes) -> None:
        self._unread += data
        while size := self._next_size():
            is_message = not self._greeting_left and not self._unread[0] & _COMMAND
            self._greeting_left = max(0, self._greeting_left - size)
            piece = bytes(self._unread[:size])
            del self._unread[:size]
            delay_s = self._relay.fate(self._pair, size, is_message=is_message)
            self._swallowed |= delay_s == math.inf and not is_message
            self._pass_on(piece, delay_s)

    def connection_lost(self, _: Exception | None) -> None:
        self.closed = True
        # Through a black hole the other side learns nothing, until TCP gives up.
        delay_s = math.inf if self._swallowed else self._relay.fate(self._pair, 0, is_message=False)
        asyncio.get_running_loop().call_later(min(delay_s, 10.0) + 0.001, self.other.close)

    def write(self, data: bytes) -> None:
        if self._transport is None:
            self._unwritten += data
        elif not self.closed and self._transport.get_write_buffer_size() < 1_000_000:
            self._transport.write(data)

    def close(self) -> None:
        self.closed = True
        if self._transport:
            self._transport.abort()

    def _next_size(self) -> int:
        """Of the next piece of the greeting, or the next whole frame; zero until there is one."""
        unread = self._unread
        if self._greeting_left or not unread:
            return min(self._greeting_left, len(unread))
        head = 9 if unread[0] & _LONG else 2
        size = head + int.from_bytes(unread[1:head])
        return size if len(unread) >= size else 0

    def _pass_on(self, piece: bytes, delay_s: float) -> None:
        if self._swallowed or delay_s == math.inf:
            return
        loop = asyncio.get_running_loop()
        if not delay_s and self._due_t < loop.time() - 1.0:
            self.other.write(piece)
        else:
            self._due_t = max(self._due_t + 1e-6, loop.time() + delay_s)  # TCP keeps order when the delay falls
            loop.call_at(self._due_t, self.other.write, piece)
