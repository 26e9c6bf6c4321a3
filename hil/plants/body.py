"""Anything that moves in the world."""

from abc import ABC, abstractmethod

from drivers.commands import Motion
from drivers.frames import Vector3, rotate


class Body:
    """The true state. A plain body stays where it is put."""

    def __init__(self, position_m: Vector3, yaw_rad: float = 0.0) -> None:
        self.position_m = position_m  # up is zero at the water's surface
        self.velocity_mps: Vector3 = (0.0, 0.0, 0.0)  # over the ground
        self.attitude_rad: Vector3 = (0.0, 0.0, yaw_rad)
        self.rates_radps: Vector3 = (0.0, 0.0, 0.0)  # about the body's axes

    def advance(self, dt: float, current_mps: Vector3) -> None:
        """Moves on by `dt`, which is at most one period and may vary."""

    def point(self, offset_m: Vector3) -> Vector3:
        """Where a point of the body is in the world."""
        if not any(offset_m):
            return self.position_m
        x, y, z = rotate(offset_m, *self.attitude_rad)
        return self.position_m[0] + x, self.position_m[1] + y, self.position_m[2] + z


class Plant(Body, ABC):
    """A vehicle under its autopilot's inner loops. Modes, arming and timeouts belong to the autopilot's stand-in."""

    @abstractmethod
    def steer(self, motion: Motion | None) -> None:
        """Follows this until told otherwise. None turns the motors off: it drifts, floats or falls."""
