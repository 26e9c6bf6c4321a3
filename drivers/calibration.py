"""Reads a camera's calibration, as ROS, OpenCV and Kalibr write it."""

import math
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import yaml

from drivers.errors import InputError, suggest
from drivers.frames import Vector2
from drivers.lens import Lens
from drivers.textfile import read_text

MAX_BYTES = 500_000

# Whether each model is a fisheye's, and how many coefficients it may have.
_MODELS = {
    "plumb_bob": (False, (4, 5)),
    "radtan": (False, (4, 5)),
    "rational_polynomial": (False, (8, 12, 14)),
    "equidistant": (True, (4,)),
    "fisheye": (True, (4,)),
}
_DIRECTIVE_OR_START = re.compile(r"^(%.*|---[ \t]*|\.\.\.[ \t]*)$", re.MULTILINE)
_DECIMAL_COMMA = re.compile(r"(?<![\d.])\d+,\d+(?![\d.])")


def load_lens(path: Path, size_px: Vector2 | None = None, rectified: bool = False) -> Lens:
    """`size_px` serves when the file does not say how large its pictures were."""
    text = read_text(path, MAX_BYTES)
    try:
        document = _read_xml(text) if text.lstrip().startswith("<") else _read_yaml(text)
        return _lens(_camera_keys(document), size_px, rectified)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _read_xml(text: str) -> dict[str, Any]:
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise ValueError(f"line {error.position[0]} is not XML. Mend it, or save the calibration again.") from None
    words = {entry.tag: (entry.findtext("data") or entry.text or "").split() for entry in root}
    return {key: value[0] if len(value) == 1 else value for key, value in words.items()}


def _read_yaml(text: str) -> Any:
    """JSON too. The base loader builds only text, lists and tables, of any tag."""
    # Where a comma and a space part the numbers, a bare comma would silently make two numbers of one.
    for numbers in re.findall(r"\[[-+\d\s.,;eE]*\]", text):
        if re.search(r"[,;] +[-+\d]", numbers) and (split := _DECIMAL_COMMA.search(numbers)):
            raise ValueError(f"{split[0]} may be one number or two. Write a decimal point, or a space after the comma.")
    text = _DIRECTIVE_OR_START.sub("", text.replace("\xa0", " "))
    text = text.expandtabs(min(map(len, re.findall(r"^ +(?=\w)", text, re.MULTILINE)), default=2))  # a tab is one level
    text = re.sub(r"^( *[A-Za-z_]\w*):(?=\S)", r"\1: ", text, flags=re.MULTILINE)  # OpenCV needs no space there
    try:
        return yaml.load(text, yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"line {mark.line + 1} is" if mark else "this is"
        raise ValueError(f"{place} not YAML. Mend it, or save the calibration again as a .yaml file.") from None


def _camera_keys(document: Any) -> dict[str, Any]:
    """In lower case, with no underscores. Kalibr has a table for each camera."""
    keys = _folded(document)
    cameras = {name: _folded(table) for name, table in keys.items() if "intrinsics" in _folded(table)}
    if len(cameras) > 1:
        raise ValueError(f"it holds the cameras {', '.join(cameras)[:80]}. Copy the one in use to a file of its own.")
    return next(iter(cameras.values()), keys)


def _folded(table: Any) -> dict[str, Any]:
    return {key.lower().replace("_", ""): value for key, value in table.items()} if isinstance(table, dict) else {}


def _find(keys: dict[str, Any], *names: str) -> Any:
    return next((keys[name] for name in names if name in keys), None)


def _numbers(value: Any, what: str) -> list[float]:
    """Of a matrix, a list of rows, a list or a lone number."""
    value = _folded(value).get("data", value)
    rows = value if isinstance(value, list) else [] if value is None else [value]
    if len(rows) > 16 or any(isinstance(row, list) and len(row) > 16 for row in rows):
        raise ValueError(f"{what} has too many numbers. Calibrate again.")
    try:
        numbers = [float(cell) for row in rows for cell in (row if isinstance(row, list) else [row])]
    except (TypeError, ValueError):
        numbers = [math.nan]
    if not all(abs(number) < 1e9 for number in numbers):
        raise ValueError(f"{what} holds something that is not a finite number. Mend it.")
    return numbers


def _lens(keys: dict[str, Any], size_px: Vector2 | None, rectified: bool) -> Lens:
    fx, fy, cx, cy = _intrinsics(keys, rectified)
    if min(fx, fy) < 1e-3:
        raise ValueError("the focal length is not above 0, so the camera was never calibrated. Calibrate it.")
    sides = [_find(keys, "imagewidth", "width"), _find(keys, "imageheight", "height")]
    size = _numbers(sides if any(sides) else _find(keys, "resolution", "imagesize"), "The picture's size") or size_px
    if not size or len(size) != 2 or min(size) < 1:
        raise ValueError("it does not give the picture's size. Add image_width and image_height.")
    fisheye, distortion = (False, ()) if rectified else _distortion(keys)
    return Lens(size[0], size[1], (fx, fy), (cx, cy), distortion, fisheye)


def _intrinsics(keys: dict[str, Any], rectified: bool) -> list[float]:
    if rectified:
        what, columns, found = "projection_matrix", 4, _find(keys, "projectionmatrix", "p")
    elif "intrinsics" in keys:
        if len(numbers := _numbers(keys["intrinsics"], "intrinsics")) != 4:
            raise ValueError("intrinsics needs fx, fy, cx and cy. Calibrate with a pinhole model.")
        return numbers
    else:
        what, columns, found = "camera_matrix", 3, _find(keys, "cameramatrix", "k", "mtx")
    if found is None:
        raise ValueError(f"it has no {what}. Give a calibration file that ROS, OpenCV or Kalibr wrote.")
    if len(matrix := _numbers(found, what)) != 3 * columns:
        raise ValueError(f"{what} needs {3 * columns} numbers, and has {len(matrix)}. Mend it.")
    if matrix[columns] or matrix[2 * columns] or matrix[2 * columns + 1]:
        raise ValueError(f"{what} is not in rows of fx 0 cx, 0 fy cy, 0 0 1. Transpose it.")
    return [matrix[0], matrix[columns + 1], matrix[2], matrix[columns + 2]]


def _distortion(keys: dict[str, Any]) -> tuple[bool, tuple[float, ...]]:
    found = _find(keys, "distortioncoefficients", "distortioncoeffs", "distcoeffs", "distcoeff", "dist", "d")
    model = str(keys.get("distortionmodel") or ("fisheye" if keys.get("fisheyemodel") == "1" else "")).lower()
    if model == "none":
        return False, ()
    if found is None:
        raise ValueError("it has no distortion_coefficients. Add them; or, for a perfect lens, distortion_model: none.")
    coefficients = _numbers(found, "distortion_coefficients")
    if not model and len(coefficients) == 4 and any(coefficients):
        raise ValueError("four coefficients fit two models. Add distortion_model: plumb_bob, or equidistant.")
    model = model or ("plumb_bob" if len(coefficients) <= 5 else "rational_polynomial")
    if model not in _MODELS:
        raise ValueError(f"the distortion_model {model[:40]!r} is not known. {suggest(model[:40], _MODELS)}")
    fisheye, counts = _MODELS[model]
    if any(coefficients) and len(coefficients) not in counts:
        wanted = " or ".join(map(str, counts))
        raise ValueError(f"{model} needs {wanted} distortion_coefficients, and it has {len(coefficients)}. Mend it.")
    if any(coefficients[12:]):
        raise ValueError("a tilted sensor is not supported. Calibrate without CALIB_TILTED_MODEL.")
    return fisheye, tuple(coefficients) if any(coefficients) else ()
