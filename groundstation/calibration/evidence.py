"""What one vehicle logged, set beside its GNSS track."""

import math
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from drivers.base import Mount
from drivers.frames import Array
from drivers.readings import Bearing, Range
from groundstation.runs.run import Run
from groundstation.runs.truth import known_positions
from onboard.link.messages import Telemetry
from onboard.missions.encircle.settings import EncircleSettings

Points = NDArray[np.complex128]  # east + i north

_LEG_S = 2.0


class Evidence:
    def __init__(self, run: Run, name: str) -> None:
        fleet = run.fleet
        assert isinstance(fleet.mission, EncircleSettings)
        self._track, self.devices = run.gnss_truth[name], fleet.devices[name]
        self.radio_mount = next(iter(fleet.providers(name, "range").values())).mount
        radios = {radio.radio_id.upper(): radio.name for radio in (*fleet.vehicles.values(), *fleet.beacons.values())}
        label, poses = fleet.mission.target_label.casefold(), []
        ranges: dict[str, list[tuple[float, float]]] = defaultdict(list)
        pictures: dict[str, dict[float, list[float]]] = defaultdict(lambda: defaultdict(list))
        for t, record in run.records(name, Telemetry, Range, Bearing):
            if isinstance(record, Telemetry):
                poses.append((t, record.boot, *record.displacement_m[:2], record.yaw_rad))
            elif isinstance(record, Range):
                if radios.get(record.peer.upper(), name) != name:
                    ranges[radios[record.peer.upper()]].append((t, record.range_m))
            elif label in ("", record.label.casefold()):
                pictures[record.source][t].append(record.azimuth_rad)
        statuses = ((t, s.boot, *s.displacement_m[:2], s.attitude_rad[2]) for t, s in run.statuses[name])
        self._t, self._boots, east_m, north_m, yaws_rad = np.array(poses or list(statuses), float).T
        self._reckoned, self._yaws_rad = east_m + 1j * north_m, np.unwrap(yaws_rad)
        # Rows of a time and a value. A range is as the radio gave it, with no offset taken off.
        self.ranges: dict[str, Array] = {peer: np.array(rows) for peer, rows in ranges.items()}
        # Only the sole detection of a picture is taken for the target.
        self.bearings: dict[str, Array] = {
            camera: np.array([(t, seen[0]) for t, seen in own.items() if len(seen) == 1]).reshape(-1, 2)
            for camera, own in pictures.items()
        }

    def yaws_rad(self, t: Array) -> Array:
        """By its compass."""
        return np.asarray(np.interp(t, self._t, self._yaws_rad))

    def places(self, t: Array, mount: Mount | None = None) -> Points:
        """Of its origin, or of a sensor. NaN where there is no fix."""
        east_m, north_m, _ = known_positions(self._track, t).T
        arm_m = complex(mount.forward_m, mount.left_m) * np.exp(1j * self.yaws_rad(t)) if mount else 0.0
        return np.asarray(east_m + 1j * north_m + arm_m, complex)

    def legs(self) -> tuple[Array, Array, Points, Points]:
        """Short stretches of its way: when each ends, how long it took, and its step by odometry and by GNSS."""
        ends = np.unique(np.floor(self._t / _LEG_S), return_index=True)[1]
        t, by_gnss = self._t[ends], np.diff(self.places(self._t[ends]))
        by_gnss[np.diff(self._boots[ends]) != 0] = math.nan
        return t[1:], np.diff(t), np.diff(self._reckoned[ends]), by_gnss
