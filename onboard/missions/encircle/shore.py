"""What the sonars have seen lately, as points in the frame of our dead reckoning. Vectors are complex.

A log does not feel the current, so in that frame the shore drifts upstream. Each echo is compared with the shoreline
of the sweep before, which gives the drift across it.
"""

import cmath
import math
from collections import deque
from typing import NamedTuple

from drivers.frames import turn
from drivers.readings import Scan
from onboard.control.formation import saturate
from onboard.fleet import Fleet
from onboard.missions.base import Tick

_SECTORS = 72
_KEPT_S = 12.0
_WITHIN_M = 40.0
_MAX_EDGE_M = 2.5  # echoes further apart than this show no shoreline
_COMPARED_S = (1.0, 5.0)  # the ages of an edge that tell the drift
_MAX_EDGES = 100
_DRIFT_GAIN = 0.25  # for each echo
_DRIFT_STEP_MPS = 0.5  # a larger misfit counts only as this, since it may be a passing boat's
_MAX_DRIFT_SHARE = 0.5  # of the top speed


class _Echo(NamedTuple):
    t: float
    point_m: complex


class Shore:
    """Each ping is placed by the pose at its own time, since a sweep takes seconds."""

    def __init__(self, fleet: Fleet, name: str) -> None:
        self.drift_mps = 0j
        self.points_m: list[complex] = []  # from us
        self._sonars = fleet.providers(name, "scan")
        self._max_drift_mps = _MAX_DRIFT_SHARE * fleet.platform.max_speed_mps
        self._echoes: dict[int, _Echo] = {}  # by compass sector
        self._latest: dict[str, _Echo] = {}  # by sonar, if its last ping had an echo
        self._edges: deque[tuple[_Echo, _Echo]] = deque(maxlen=_MAX_EDGES)

    def update(self, tick: Tick) -> None:
        if not self._sonars:
            return
        for reading in tick.readings:
            if isinstance(reading, Scan) and reading.source in self._sonars:
                self._take(reading, tick)
        now, own_m = tick.now, complex(*tick.navigation.position_m[:2])
        self._echoes = {sector: echo for sector, echo in self._echoes.items() if now - echo.t < _KEPT_S}
        self.points_m = [point_m + self.drift_mps * (now - t) - own_m for t, point_m in self._echoes.values()]

    def _take(self, scan: Scan, tick: Tick) -> None:
        pose, mount = tick.navigation.pose_at(scan.t), self._sonars[scan.source].mount
        beam_rad = pose.yaw_rad + scan.angle_rad
        sector = round(beam_rad / math.tau * _SECTORS) % _SECTORS
        before = self._latest.pop(scan.source, None)
        if not scan.echoes_m or scan.echoes_m[0] >= _WITHIN_M:
            self._echoes.pop(sector, None)
            return
        sonar_m = complex(*pose.position_m[:2]) + complex(*turn(mount.forward_m, mount.left_m, pose.yaw_rad))
        echo = _Echo(scan.t, sonar_m + cmath.rect(scan.echoes_m[0], beam_rad))
        self._echoes[sector] = self._latest[scan.source] = echo
        self._learn_drift(echo)
        if before and 0.1 * _MAX_EDGE_M < abs(echo.point_m - before.point_m) < _MAX_EDGE_M:
            self._edges.append((before, echo))

    def _learn_drift(self, echo: _Echo) -> None:
        misfits_mps = []
        for first, second in self._edges:
            if _COMPARED_S[0] <= (age_s := echo.t - second.t) <= _COMPARED_S[1]:
                start_m, end_m = (each.point_m + self.drift_mps * (echo.t - each.t) for each in (first, second))
                place = (echo.point_m - start_m) / (end_m - start_m or 1.0)  # along the edge and across, in its lengths
                if 0.0 <= place.real <= 1.0:
                    misfits_mps.append(1j * place.imag * (end_m - start_m) / age_s)
        if abs(misfit_mps := min(misfits_mps, key=abs, default=math.inf)) < self._max_drift_mps:
            step_mps = _DRIFT_GAIN * saturate(misfit_mps, _DRIFT_STEP_MPS)
            self.drift_mps = saturate(self.drift_mps + step_mps, self._max_drift_mps)
