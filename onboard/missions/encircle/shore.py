"""What the sonars have seen lately, as points in the frame of our dead reckoning."""

import cmath
import math

from drivers.frames import turn
from drivers.readings import Scan
from onboard.fleet import Fleet
from onboard.missions.base import Tick

_SECTORS = 72
_KEPT_S = 12.0  # a current carries our frame off, so old points mislead
_WITHIN_M = 40.0


class Shore:
    """Each ping is placed by the pose at its own time, since a sweep takes seconds."""

    def __init__(self, fleet: Fleet, name: str) -> None:
        self._sonars = fleet.providers(name, "scan")
        self._echoes: dict[int, tuple[float, complex]] = {}  # by compass sector: when, and where

    def update(self, tick: Tick) -> None:
        if not self._sonars:
            return
        for reading in tick.readings:
            if isinstance(reading, Scan) and reading.source in self._sonars:
                self._take(reading, tick)
        self._echoes = {sector: echo for sector, echo in self._echoes.items() if tick.now - echo[0] < _KEPT_S}

    def points_m(self, own_m: complex) -> list[complex]:
        """From us."""
        return [point_m - own_m for _, point_m in self._echoes.values()]

    def _take(self, scan: Scan, tick: Tick) -> None:
        pose, mount = tick.navigation.pose_at(scan.t), self._sonars[scan.source].mount
        beam_rad = pose.yaw_rad + scan.angle_rad
        sector = round(beam_rad / math.tau * _SECTORS) % _SECTORS
        if scan.echoes_m and scan.echoes_m[0] < _WITHIN_M:
            sonar_m = complex(*pose.position_m[:2]) + complex(*turn(mount.forward_m, mount.left_m, pose.yaw_rad))
            self._echoes[sector] = (scan.t, sonar_m + cmath.rect(scan.echoes_m[0], beam_rad))
        else:
            self._echoes.pop(sector, None)
