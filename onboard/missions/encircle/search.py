"""How a boat moves while it has no fix: gently, on a bending path, and unlike its peers."""

import cmath
import math
from collections.abc import Sequence

from drivers.frames import wrap
from onboard.control.formation import Course
from onboard.fleet import Fleet
from onboard.missions.encircle.settings import EncircleSettings

_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples keep any few boats apart
_SPEED_SHARE = 0.5  # of the top speed
_INWARD_RAD = 0.6  # at first; it fades over a run of one radius, since the distance to the target is not known
_SWING_S = 2.0
_WEAVE_RAD = 0.45
_WEAVE_S = 11.0
_SIGHTING_S = 3.0
_CROWDED_RADPS = 0.03
_CROWDED, _ROOMY = 1.8, 3.5  # in units of the separation


class Search:
    def __init__(self, fleet: Fleet, name: str) -> None:
        self._platform = fleet.platform
        self._quirk = list(fleet.vehicles).index(name) * _GOLDEN % 1.0
        self._heading_rad: float | None = None
        self._bearing_rad = self._swing_radps = self._run_m = 0.0
        self._sighted_t = -math.inf
        self.elapsed_s = 0.0

    def end(self) -> None:
        self._heading_rad, self.elapsed_s, self._run_m = None, 0.0, 0.0

    def sight(self, t: float, angles_rad: Sequence[float]) -> None:
        """Follows one detection from picture to picture."""
        if t - self._sighted_t > _SIGHTING_S:
            self._bearing_rad, self._swing_radps, self._sighted_t = angles_rad[0], 0.0, t
        elif abs(step_rad := min((wrap(angle - self._bearing_rad) for angle in angles_rad), key=abs)) < 0.4:
            self._swing_radps *= math.exp(-max(t - self._sighted_t, 0.0) / _SWING_S)
            self._swing_radps += step_rad / _SWING_S
            self._bearing_rad, self._sighted_t = self._bearing_rad + step_rad, t

    def course(
        self, now: float, dt: float, yaw_rad: float, nearest_m: float, limit_mps: float, settings: EncircleSettings
    ) -> Course:
        """Round the target if it is in sight, and otherwise round the spot, so that it strays nowhere.

        Boats side by side cannot tell left from right. They all turn alike and slowly, and part by their speeds.
        """
        self.elapsed_s += dt
        crowding = (_ROOMY - nearest_m / settings.separation_m) / (_ROOMY - _CROWDED) if settings.separation_m else 0.0
        crowding = max(0.0, min(crowding, 1.0))
        speed_mps = min(_SPEED_SHARE * self._platform.max_speed_mps, limit_mps)
        speed_mps *= 1.0 - self._quirk * (0.3 + 0.6 * crowding)
        self._run_m += speed_mps * dt
        heading_rad = yaw_rad if self._heading_rad is None else self._heading_rad
        if now - self._sighted_t < _SIGHTING_S:
            # A bearing that swings faster than it would on the circle shows that the target is nearer than that.
            nearness = abs(self._swing_radps) * settings.radius_m / max(speed_mps, 0.01)
            inward_rad = _INWARD_RAD * (
                max(0.0, 1.0 - self._run_m / settings.radius_m) - max(0.0, min(nearness - 1, 1.5))
            )
            weave_rad = _WEAVE_RAD * math.sin(math.tau * (self.elapsed_s / _WEAVE_S + self._quirk))
            turn_rad = wrap(self._bearing_rad - settings.sense * (math.pi / 2 - inward_rad) + weave_rad - heading_rad)
        else:
            turn_rad = settings.sense * self._platform.max_yaw_rate_radps * (0.2 + 0.1 * self._quirk) * dt
        most_rad = (_CROWDED_RADPS + (1.0 - crowding) ** 2 * self._platform.max_yaw_rate_radps) * dt
        self._heading_rad = heading_rad + max(-most_rad, min(most_rad, turn_rad))
        return Course(cmath.rect(speed_mps, self._heading_rad))

    def follow(self, heading_rad: float) -> None:
        """Goes on from a heading that avoidance has forced."""
        self._heading_rad = heading_rad
