"""A message's bytes: a version, then MessagePack. Nothing is believed until it has passed `decode`."""

import math
from typing import Any

import msgspec

from onboard.link.messages import Message, Telemetry, plain_numbers

VERSION = 1
MAX_BYTES = 65_536
MAX_NUMBER = 1e9
MAX_WHOLE_NUMBER = 2**53  # what a log's viewers can hold
MAX_ITEMS = 512
MAX_CHARACTERS = 2000
MAX_DISPLACEMENT_M = 1e7
MAX_SPEED_MPS = 1000.0

_ENCODER = msgspec.msgpack.Encoder(enc_hook=plain_numbers)
_DECODER: msgspec.msgpack.Decoder[Message] = msgspec.msgpack.Decoder(Message)


class RefusedError(Exception):
    """Says what the other side sent, in words that do not vary with its content."""


def encode(message: Message) -> bytes:
    return bytes([VERSION]) + _ENCODER.encode(message)


def decode(data: bytes, max_bytes: int = MAX_BYTES) -> Message:
    if len(data) > max_bytes:
        raise RefusedError("messages that are too long")
    if data[:1] != bytes([VERSION]):
        raise RefusedError("messages of another version")
    try:
        message = _DECODER.decode(data[1:])
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        raise RefusedError("messages that cannot be read") from None
    if not is_plausible(message):
        raise RefusedError("impossible values")
    return message


def is_plausible(message: Message) -> bool:
    if isinstance(message, Telemetry) and not (
        math.hypot(*message.displacement_m) <= MAX_DISPLACEMENT_M
        and math.hypot(*message.velocity_mps) <= MAX_SPEED_MPS
        and abs(message.yaw_rad) <= math.tau
    ):
        return False
    pending: list[Any] = [msgspec.to_builtins(message, enc_hook=plain_numbers)]
    for value in pending:
        kind = type(value)
        if kind is float:
            if not -MAX_NUMBER <= value <= MAX_NUMBER:  # as NaN is not
                return False
        elif kind is dict or kind is list or kind is tuple:
            if len(value) > MAX_ITEMS:
                return False
            pending += value
            if kind is dict:
                pending += value.values()
        elif (kind is str and len(value) > MAX_CHARACTERS) or (kind is int and abs(value) > MAX_WHOLE_NUMBER):
            return False
    return True
