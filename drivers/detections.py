"""Bearings from any detector that writes one JSON line of pixel boxes a picture."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct

from drivers.base import DeviceSettings
from drivers.commands import Aim, Command
from drivers.frames import Vector2, Vector3, ray_angles, rotate
from drivers.framing import FramedDriver, Wire
from drivers.lens import Lens
from drivers.readings import Bearing, Problem, Reading

MAX_LINE_BYTES = 16384
MAX_DETECTIONS = 100
MAX_AGE_S = 5.0

Side = Annotated[int, Meta(ge=1, le=100_000)]
Share = Annotated[float, Meta(ge=0, le=1)]
Turn = Annotated[float, Meta(ge=-3600, le=3600)]
Age = Annotated[float, Meta(ge=0, le=MAX_AGE_S)]


class Detection(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    box: tuple[float, float, float, float]  # left, top, right and bottom, in pixels
    label: Annotated[str, Meta(max_length=64)] | int = ""
    confidence: Share = 1.0


class Picture(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    detections: Annotated[tuple[Detection, ...], Meta(max_length=MAX_DETECTIONS)]
    width: Side | None = None  # 1, with a height of 1, for boxes in fractions of the picture
    height: Side | None = None
    age_s: Annotated[float, Meta(ge=0)] = 0.0  # from the exposure to the writing of this line
    pan_deg: Turn | None = None  # to the left, at the exposure
    tilt_deg: Turn | None = None  # upwards
    format: Literal[1] = 1


_DECODER = msgspec.json.Decoder(Picture)


def encode(picture: Picture) -> bytes:
    return msgspec.json.encode(picture) + b"\n"


def _decode(line: bytes) -> Picture:
    try:
        return _DECODER.decode(line)
    except msgspec.DecodeError as error:
        raise ValueError(str(error)) from None


WIRE = Wire(re.compile(rb"\{"), MAX_LINE_BYTES, _decode)


class DetectionsSettings(DeviceSettings, frozen=True):
    calibration: str = ""  # a ROS, OpenCV or Kalibr file
    rectified: bool = False  # the detector is given undistorted pictures
    # With no calibration: horizontal, or that and vertical. msgspec 0.23 crashes on a bounded number in this union.
    field_of_view_deg: float | Vector2 = 90.0
    resolution_px: tuple[Side, Side] | None = None  # for lines that do not say; by default the calibration's
    panning: bool = False  # a servo keeps it on the target, and each line must say pan_deg
    latency_s: Age = 0.0  # added to each line's age_s
    labels: tuple[str, ...] = ()  # those to keep; by default all
    min_confidence: Share = 0.0

    def __post_init__(self) -> None:
        angles_deg = self.field_of_view_deg if isinstance(self.field_of_view_deg, tuple) else (self.field_of_view_deg,)
        if not all(0 < angle_deg < 180 for angle_deg in angles_deg):
            raise ValueError("field_of_view_deg has to lie between 0 and 180. For a wider lens, give a calibration")

    def provides(self) -> frozenset[str]:
        return frozenset({"bearing"})

    def load_lens(self) -> Lens:
        if not self.calibration:
            return Lens.ideal(*(self.resolution_px or (1280, 720)), self.field_of_view_deg)
        from drivers.calibration import load_lens  # YAML is slow to import

        lens = load_lens(Path(self.calibration), self.resolution_px, self.rectified)
        return lens.resized(*self.resolution_px) if self.resolution_px else lens

    def pointing_rad(self, pan_rad: float, tilt_rad: float) -> Vector3:
        """The camera's roll, pitch and yaw in the body frame. Pan and tilt add to the mount's angles."""
        roll, pitch, yaw = self.mount.angles_rad
        return roll, pitch - tilt_rad, yaw + pan_rad


class Detections(FramedDriver[DetectionsSettings, Picture]):
    Settings = DetectionsSettings
    wire = WIRE

    def __init__(self, name: str, settings: DetectionsSettings) -> None:
        super().__init__(name, settings)
        self._lens = settings.load_lens()
        self._labels = {label.casefold() for label in settings.labels}
        self._aim_rad: Vector2 | None = None
        self._problem: Problem | None = None

    def command(self, now: float, command: Command) -> None:
        if isinstance(command, Aim) and command.device == self.name:
            self._aim_rad = (command.azimuth_rad, command.elevation_rad)

    def interpret(self, now: float, frame: Picture) -> Iterator[Reading]:
        wanted = [each for each in frame.detections if self._wants(each)]
        lens = self._lens_for(frame)
        self._problem = self._find_problem(frame, lens)
        if self._problem:
            self.counts.invalid += len(wanted)
            return
        pan_rad, tilt_rad = self._aim_rad or (0.0, 0.0)
        pointing = self.settings.pointing_rad(
            pan_rad if frame.pan_deg is None else math.radians(frame.pan_deg),
            tilt_rad if frame.tilt_deg is None else math.radians(frame.tilt_deg),
        )
        exposure_t = now - frame.age_s - self.settings.latency_s
        for detection in wanted:
            left, top, right, bottom = detection.box
            centre = ((left + right) / 2, (top + bottom) / 2)
            if left <= right and top <= bottom and lens.shows(centre) and (ray := lens.ray(centre)):
                azimuth_rad, elevation_rad = ray_angles(rotate(ray, *pointing))
                yield Bearing(
                    exposure_t, self.name, azimuth_rad, elevation_rad, str(detection.label), detection.confidence
                )
            else:
                self.counts.invalid += 1
                remedy = "Write each box as left, top, right, bottom, and the picture's width and height."
                self._problem = Problem("a box is inside out, or outside the picture", remedy, blocking=False)

    def problems(self) -> tuple[Problem, ...]:
        if self.framer.complaint and not self.counts.frames:
            remedy = 'Write lines such as {"width": 640, "height": 480, "detections": [{"box": [10, 20, 30, 40]}]}.'
            return (Problem(f"its lines cannot be read: {self.framer.complaint[:120]}", remedy),)
        return (self._problem,) if self._problem else ()

    def _wants(self, detection: Detection) -> bool:
        labelled = not self._labels or str(detection.label).casefold() in self._labels
        return labelled and detection.confidence >= self.settings.min_confidence and detection.confidence > 0

    def _lens_for(self, picture: Picture) -> Lens:
        size = (picture.width or self._lens.width_px, picture.height or self._lens.height_px)
        if self.settings.calibration or size == (1, 1):
            return self._lens.resized(*size)
        return Lens.ideal(*size, self.settings.field_of_view_deg)

    def _find_problem(self, picture: Picture, lens: Lens) -> Problem | None:
        if self.settings.panning and picture.pan_deg is None and self._aim_rad is None:
            return Problem("its lines have no pan_deg", "Add the servo's angle to each line, or set panning = false.")
        if picture.age_s > MAX_AGE_S:
            return Problem(f"its pictures are over {MAX_AGE_S:g} s old", "Skip pictures, or check age_s.", False)
        stretch = lens.width_px / lens.height_px * self._lens.height_px / self._lens.width_px
        if self.settings.calibration and lens.width_px > 1 and abs(stretch - 1) > 0.02:
            remedy = "Calibrate in the camera's present mode; or, if they are only stretched, set resolution_px."
            return Problem("its pictures are not of the calibration's shape", remedy)
        return None
