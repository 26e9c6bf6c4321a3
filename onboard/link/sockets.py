"""What both ends of a connection ask of ZeroMQ."""

import secrets
from typing import TypeAlias

import zmq

Context: TypeAlias = "zmq.Context[zmq.Socket[bytes]]"
Socket: TypeAlias = "zmq.Socket[bytes]"

# Short queues bound both the memory that a flood can take and the backlog that an outage can leave.
_QUEUED_MESSAGES = 32
_KERNEL_BUFFER_BYTES = 32_768
_DEAD_AFTER_S = 10


def new_boot() -> int:
    """Tells one start of a process from another, with no trust in the wall clock."""
    return secrets.randbits(31)


def new_socket(context: Context, kind: int, max_bytes: int) -> Socket:
    socket = context.socket(kind)
    socket.linger = 0
    socket.sndhwm = socket.rcvhwm = _QUEUED_MESSAGES
    socket.sndbuf = _KERNEL_BUFFER_BYTES
    socket.maxmsgsize = 2 * max_bytes  # past this, ZeroMQ hangs up unread; below it, we can say why we refuse
    socket.tcp_keepalive, socket.tcp_keepalive_idle, socket.tcp_keepalive_intvl = 1, _DEAD_AFTER_S, 1
    socket.tcp_maxrt = 1000 * _DEAD_AFTER_S
    return socket
