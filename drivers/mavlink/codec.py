"""MAVLink 1 and 2 frames, both ways. pymavlink packs and checks them; our framer finds them, as its parser loses good
frames behind a false header."""

import math
import re
from collections.abc import Sequence
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega

from drivers.frames import Vector3
from drivers.framing import Wire

mav: Any = ardupilotmega
Message = Any  # one of the dialect's classes, which have no types

COMPANION = 191  # a component id

_V1, _V2 = 0xFE, 0xFD
_SIGNATURE_BYTES = 13
_PARSER = mav.MAVLink(None)


class Masks:
    """A setpoint's `type_mask`, in which a set bit means "ignore"."""

    VELOCITY = 3527
    YAW_RATE = 1479  # with a velocity
    YAW = 2503  # with a velocity
    VELOCITIES = (VELOCITY, YAW_RATE, YAW)
    ATTITUDE = 71


def frame_length(head: bytes) -> int | None:
    if len(head) < 3:
        return None
    if head[0] == _V1:
        return head[1] + 8
    if head[0] != _V2 or head[2] > 1:
        raise ValueError("not a MAVLink header")
    return head[1] + 12 + _SIGNATURE_BYTES * head[2]


def _decode(frame: bytes) -> Message:
    try:
        message = _PARSER.decode(bytearray(frame))
    except mav.MAVError as error:
        raise ValueError(error.message) from None
    if isinstance(message, mav.MAVLink_unknown):
        raise ValueError("a message that we do not know, whose checksum we cannot check")
    return message


WIRE: Wire[Message] = Wire(re.compile(b"[\xfd\xfe]"), 280, _decode, frame_length, lines=False)


def source_of(message: Message) -> tuple[int, int]:
    return message.get_srcSystem(), message.get_srcComponent()


class Sender:
    """Packs one component's messages, until they are taken."""

    def __init__(self, system: int, component: int, dialect: Any = mav) -> None:
        self.target = (0, 0)  # the system and component that commands are for
        self._frames: list[bytes] = []
        self._packer = dialect.MAVLink(self, system, component)

    def write(self, frame: bytes) -> None:
        self._frames.append(frame)

    def take(self) -> bytes:
        frames, self._frames = self._frames, []
        return b"".join(frames)

    def send(self, message: Message) -> None:
        self._packer.send(message)

    def command(self, number: int, *parameters: float) -> None:
        self.send(mav.MAVLink_command_long_message(*self.target, number, 0, *parameters, *[0] * (7 - len(parameters))))

    def velocity(self, frame: int, mask: int, velocity_mps: Vector3, turning: float) -> None:
        """In MAVLink's axes. `turning` is a yaw or a yaw rate, as the mask says."""
        yaws = (turning, 0) if mask == Masks.YAW else (0, turning)
        motion = (0, 0, 0, *velocity_mps, 0, 0, 0, *yaws)
        self.send(mav.MAVLink_set_position_target_local_ned_message(0, *self.target, frame, mask, *motion))


def quaternion(roll_rad: float, pitch_rad: float, yaw_rad: float) -> list[float]:
    """In the order w, x, y, z."""
    (cr, sr), (cp, sp), (cy, sy) = ((math.cos(a / 2), math.sin(a / 2)) for a in (roll_rad, pitch_rad, yaw_rad))
    w, x = cr * cp * cy + sr * sp * sy, sr * cp * cy - cr * sp * sy
    return [w, x, cr * sp * cy + sr * cp * sy, cr * cp * sy - sr * sp * cy]


def euler_angles(q: Sequence[float]) -> Vector3:
    w, x, y, z = q
    roll = math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y))
    yaw = math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
    return roll, math.asin(max(-1.0, min(1.0, 2 * (w * y - z * x)))), yaw
