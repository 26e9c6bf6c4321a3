"""LANDING_TARGET, both ways. Its angles are to the right of the picture's centre, and below it."""

import math

from drivers.frames import Vector2, Vector3, ray_angles, rotate, unrotate
from drivers.mavlink.codec import Message, mav
from drivers.mavlink.settings import MavlinkSettings
from drivers.readings import Bearing


def bearing(now: float, name: str, settings: MavlinkSettings, message: Message) -> Bearing | None:
    """None unless the angles lie in front of the lens."""
    if message.position_valid and message.frame == mav.MAV_FRAME_BODY_FRD:
        body: Vector3 = (message.x, -message.y, -message.z)
        if not (any(body) and all(map(math.isfinite, body))):
            return None
    elif abs(message.angle_x) < math.pi / 2 and abs(message.angle_y) < math.pi / 2:
        right, down = (
            angle * _slope_per_rad(view_deg) if settings.linear_angles else math.tan(angle)
            for angle, view_deg in zip((message.angle_x, message.angle_y), settings.field_of_view_deg, strict=True)
        )
        body = rotate((1.0, -right, -down), *settings.mount.angles_rad)
    else:
        return None
    return Bearing(now, name, *ray_angles(body), label=str(message.target_num) if message.target_num else "")


def picture_angles(settings: MavlinkSettings, body: Vector3) -> Vector2 | None:
    """What the camera reports for a ray in the body frame; None when that is out of its view."""
    ahead, left, up = unrotate(body, *settings.mount.angles_rad)
    angles = []
    for offset, view_deg in zip((-left, -up), settings.field_of_view_deg, strict=True):
        if ahead <= 0 or abs(offset) > ahead * math.tan(math.radians(view_deg) / 2):
            return None
        angles.append(
            offset / ahead / _slope_per_rad(view_deg) if settings.linear_angles else math.atan2(offset, ahead)
        )
    return angles[0], angles[1]


def _slope_per_rad(view_deg: float) -> float:
    half_rad = math.radians(view_deg) / 2
    return math.tan(half_rad) / half_rad
