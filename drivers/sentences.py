"""`$ADDRESS,FIELD,...*CHECKSUM` lines, as NMEA instruments and VectorNav send them."""

import binascii
import re
from functools import reduce
from operator import xor
from typing import NamedTuple

_BODY = re.compile(rb"[$!][^$!*\x00-\x1f\x7f-\xff]*")


class Sentence(NamedTuple):
    address: str
    fields: tuple[str, ...]


def encode(sentence: Sentence, start: str = "$") -> bytes:
    body = ",".join((sentence.address, *sentence.fields)).encode()
    return b"%s%s*%02X\r\n" % (start.encode(), body, reduce(xor, body))


def length(head: bytes) -> int | None:
    """Up to the checksum's second digit: some loggers strip line ends."""
    body = _BODY.match(head)
    end = body.end() if body else 0
    if end == len(head):
        return None
    if head[end] != ord("*"):
        raise ValueError("no checksum")
    return end + 3


def decode(data: bytes) -> Sentence:
    """The checksum is an exclusive-or, or with four digits a CRC-16."""
    body, _, checksum = data[1:].partition(b"*")
    wanted = b"%04X" % binascii.crc_hqx(body, 0) if len(checksum) == 4 else b"%02X" % reduce(xor, body, 0)
    if checksum.upper() != wanted:
        raise ValueError("wrong checksum")
    address, *fields = body.decode("ascii").split(",")
    return Sentence(address, tuple(fields))
