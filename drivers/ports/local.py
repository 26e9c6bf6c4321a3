"""Serial ports, and files."""

import errno
import fcntl
import os
import select
import stat
import termios
from contextlib import suppress
from pathlib import Path

import serial

from drivers.ports.base import Outbox, PortError, drain

_CLOSING_BYTES = 256
_TAKEN = ("is in use by another program", "Stop the other one, such as a second gyre, MAVProxy or ModemManager.")
_FAILURES = {
    errno.ENOENT: ("does not exist", "Plug the device in, or check the name: `gyre probe` lists the ports."),
    errno.EACCES: ("may not be opened by this user", "Run: sudo usermod -aG dialout $USER, and log in again."),
    errno.EAGAIN: _TAKEN,
    errno.EBUSY: _TAKEN,
    errno.EISDIR: ("is a folder", "Name a port or a file."),
}


def _failure(path: str, error: Exception) -> PortError:
    if known := _FAILURES.get(getattr(error, "errno", None) or 0):
        return PortError(f"{path} {known[0]}", known[1])
    if Path(path).is_file() or Path(path).is_fifo():
        return PortError(f"{path} is not a serial port", f"To read it as a file, write file://{path}.")
    return PortError(
        f"{path} will not open: {error}", "Check that it is a serial port, and that it has this baud rate."
    )


class SerialPort:
    """Opened by its name each time, so a link in /dev/serial/by-id finds the device under any new node."""

    def __init__(self, path: str, baud: int) -> None:
        self._path = path
        try:
            self._serial = serial.Serial(path, baud, timeout=0, exclusive=True)
        except (OSError, ValueError, termios.error) as error:
            raise _failure(path, error) from None
        self._descriptor = self._serial.fileno()
        self._outbox = Outbox(lambda data: os.write(self._descriptor, data))
        self._readable = select.poll()
        self._readable.register(self._descriptor, select.POLLIN)
        self._in_break = False
        # The lock binds only programs that ask for it; this binds the rest, but would outlive us on a pseudo-terminal.
        if not os.path.realpath(path).startswith("/dev/pts/"):
            with suppress(OSError):
                fcntl.ioctl(self._descriptor, termios.TIOCEXCL)

    def read(self) -> bytes:
        self.write(b"")
        try:
            return drain(lambda size: os.read(self._descriptor, size) if self._readable.poll(0) else None)
        except (OSError, EOFError):
            raise PortError(f"{self._path} has gone") from None

    def write(self, data: bytes) -> None:
        try:
            self._outbox.send(data)
        except OSError:
            raise PortError(f"{self._path} has gone") from None

    def hold_break(self, held: bool) -> None:
        if held != self._in_break:
            self._in_break = held
            with suppress(OSError):  # not every adapter can
                self._serial.break_condition = held

    def close(self) -> None:
        if self._serial.is_open:
            with suppress(OSError, termios.error):
                if self._serial.out_waiting > _CLOSING_BYTES:  # closing waits for them to be sent
                    self._serial.reset_output_buffer()
            with suppress(OSError):
                self._serial.close()


class FilePort:
    """A named pipe, or a file that is read from its start and then followed as it grows. Writes go nowhere."""

    def __init__(self, path: str) -> None:
        self._path = path
        try:
            self._descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
        except OSError as error:
            raise _failure(path, error) from None
        try:
            if stat.S_ISFIFO(os.fstat(self._descriptor).st_mode):  # two readers would each get half
                fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            self.close()
            raise _failure(path, error) from None

    def read(self) -> bytes:
        try:
            return drain(lambda size: os.read(self._descriptor, size) or None)
        except OSError as error:
            raise PortError(f"{self._path} cannot be read: {error.strerror}", "Name a port or a file.") from None

    def write(self, data: bytes) -> None:
        pass

    def close(self) -> None:
        if self._descriptor >= 0:
            os.close(self._descriptor)
            self._descriptor = -1
