"""Becomes the firmware, in a network that has only loopback: `isolate.py CHANNEL EXECUTABLE [OPTION]...`.

SITL listens on every interface and may send multicast, so it gets a network namespace of its own. The two sockets that
it talks to are made in there, and handed to the bench over the Unix socket CHANNEL.
"""

import ctypes
import fcntl
import os
import signal
import socket
import struct
import sys

_CLONE_NEWNET, _CLONE_NEWUSER = 0x40000000, 0x10000000
_PR_SET_PDEATHSIG = 1
_SIOCSIFFLAGS, _IFF_UP = 0x8914, 1
_LOOPBACK = "127.0.0.1"


def main() -> None:
    channel, *command = sys.argv[1:]
    libc = ctypes.CDLL(None, use_errno=True)
    if libc.unshare(_CLONE_NEWNET) == 0 or libc.unshare(_CLONE_NEWUSER | _CLONE_NEWNET) == 0:
        with socket.socket() as control:
            fcntl.ioctl(control, _SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", _IFF_UP))
    elif [name for _, name in socket.if_nameindex()] != ["lo"]:
        reason = os.strerror(ctypes.get_errno())
        sys.exit(f"no network namespace can be made for it ({reason}). Allow user namespaces, or cut the network")
    libc.prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    physics, serial = socket.socket(type=socket.SOCK_DGRAM), socket.create_server((_LOOPBACK, 0))
    physics.bind((_LOOPBACK, 0))
    with socket.socket(fileno=int(channel)) as bench:
        socket.send_fds(bench, [b"sockets"], [physics.fileno(), serial.fileno()])
    command += ["--sim-port-out", str(physics.getsockname()[1])]
    command += ["--serial0", f"tcpclient:{_LOOPBACK}:{serial.getsockname()[1]}"]
    command += [word for number in (1, 2, 5, 6, 7, 8) for word in (f"--serial{number}", "none")]
    try:
        os.execv(command[0], command)
    except OSError as error:
        sys.exit(f"it cannot be run ({error.strerror})")


if __name__ == "__main__":
    main()
