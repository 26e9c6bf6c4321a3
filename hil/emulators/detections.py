"""A detector's lines, each written a little after its picture was taken."""

import math
from collections import deque

from msgspec.structs import replace

from drivers.detections import MAX_DETECTIONS, Detection, DetectionsSettings, Picture, encode
from hil.rig import Rig, SensorEmulator
from hil.simulated.camera import CONFIDENCE, Camera

_DETECTING_S = 0.04
_HALF_BOX_PX = 12.0


class DetectionsEmulator(SensorEmulator[DetectionsSettings, Camera]):
    Model = Camera

    def __init__(self, name: str, settings: DetectionsSettings, rig: Rig) -> None:
        super().__init__(name, settings, rig)
        self._exposed: deque[tuple[float, Picture]] = deque()

    def transmit(self, now: float) -> bytes:
        """`latency_s` is the part of the delay that the detector does not know of."""
        if self.model.schedule.due(now):
            self._exposed.append((now + self.settings.latency_s, self._picture()))
        data = b""
        while self._exposed and (age_s := now - self._exposed[0][0]) >= _DETECTING_S:
            data += encode(replace(self._exposed.popleft()[1], age_s=round(age_s, 4)))
        return data

    def _picture(self) -> Picture:
        camera, half = self.model, _HALF_BOX_PX
        detections = tuple(
            Detection(
                (round(x - half, 2), round(y - half, 2), round(x + half, 2), round(y + half, 2)),
                camera.label,
                CONFIDENCE,
            )
            for (x, y), _ in camera.look()[:MAX_DETECTIONS]
        )
        picture = Picture(detections, round(camera.lens.width_px), round(camera.lens.height_px))
        if self.settings.panning or self.name in self.rig.aims:
            pan_deg, tilt_deg = round(math.degrees(camera.pan_rad), 3), round(math.degrees(camera.tilt_rad), 3)
            return replace(picture, pan_deg=pan_deg, tilt_deg=tilt_deg)
        return picture
