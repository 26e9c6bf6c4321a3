"""One run of the firmware: its process, its serial port, and its JSON physics interface."""

import contextlib
import socket
import struct
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from drivers.errors import RunError
from drivers.mavlink.rules import Values

_PATIENCE_S = 30.0
_SERVOS = struct.Struct("<HHI16H")  # magic, rate, frame, pulses


class Firmware:
    """It waits for each step of physics, so its clock is ours."""

    def __init__(self, executable: Path, folder: Path, parameters: Values, home: str) -> None:
        self._executable, self._log = executable, folder / "output.txt"
        (folder / "defaults.parm").write_text("".join(f"{name} {value:f}\n" for name, value in parameters.items()))
        self._serial: socket.socket | None = None
        self._frame = -1
        self._resources = contextlib.ExitStack()
        try:
            self._launch(folder, ["--model", "JSON", "--wipe", "--home", home, "--defaults", "defaults.parm"])
            self.pulses_us = self._await_servos()
        except BaseException:
            self.close()
            raise

    def step(self, states: Sequence[bytes]) -> None:
        """It takes them in turn. On a busy computer, waiting once for all costs far less than waiting for each."""
        for state in states:
            self._physics.sendto(state, self._address)
        for _ in states:
            self.pulses_us = self._await_servos()

    def read(self) -> bytes:
        with contextlib.suppress(BlockingIOError, ConnectionError):
            if self._serial is None:
                self._serial = self._resources.enter_context(self._listener.accept()[0])
                self._serial.setblocking(False)
                self._serial.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return self._serial.recv(65536)
        return b""

    def write(self, data: bytes) -> None:
        """As on a wire, what it is not ready for is lost."""
        if self._serial:
            with contextlib.suppress(BlockingIOError, ConnectionError):
                self._serial.send(data)

    def close(self) -> None:
        self._resources.close()

    def _launch(self, folder: Path, options: list[str]) -> None:
        ours, theirs = socket.socketpair()
        with ours:
            with theirs, self._log.open("wb") as log:
                isolate = [sys.executable, "-I", str(Path(__file__).with_name("isolate.py")), str(theirs.fileno())]
                self.process = subprocess.Popen(
                    [*isolate, self._executable, *options],
                    cwd=folder,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    pass_fds=[theirs.fileno()],
                    start_new_session=True,  # Ctrl-C is for the bench, which stops the vehicle first
                )
            self._resources.callback(self.process.wait)
            self._resources.callback(self.process.kill)
            descriptors = socket.recv_fds(ours, 16, 2)[1]
        if not descriptors:
            raise self._failure("ended")
        self._physics, self._listener = (self._resources.enter_context(socket.socket(fileno=fd)) for fd in descriptors)
        self._physics.settimeout(0.2)
        self._listener.setblocking(False)

    def _await_servos(self) -> list[int]:
        deadline = time.monotonic() + _PATIENCE_S
        while time.monotonic() < deadline:
            try:
                packet, self._address = self._physics.recvfrom(128)
            except TimeoutError:
                if self.process.poll() is not None:
                    raise self._failure("ended") from None
                continue
            _, _, frame, *pulses_us = _SERVOS.unpack_from(packet)
            if frame != self._frame:  # it repeats itself when we are slow
                self._frame = frame
                return pulses_us
        raise self._failure(f"asked for no physics in {_PATIENCE_S:g} s")

    def _failure(self, what: str) -> RunError:
        last_words = self._log.read_text(errors="replace").strip().rpartition("\n")[2][-300:]
        return RunError(f"{self._executable} {what}" + (f": {last_words}." if last_words else "."))
