"""Calibration files in the forms that tools and people save, and the bearings that come through them."""

import json
import math
from itertools import chain

import pytest
from pytest import approx

from drivers.calibration import load_lens
from drivers.errors import InputError
from drivers.lens import Lens
from tests.drivers.feeding import feed, make

LENS = Lens(640, 480, (500.0, 510.0), (321.5, 238.0), (-0.25, 0.08, 1e-05, -0.002, 0.0))
ROS = """image_width: 640
image_height: 480
camera_name: caméra
camera_matrix:
  rows: 3
  cols: 3
  data: [500, 0, 321.5, 0, 510, 238, 0, 0, 1]
distortion_model: plumb_bob
distortion_coefficients:
  rows: 1
  cols: 5
  data: [-0.25, 0.08, 1e-05, -0.002, 0]
projection_matrix:
  rows: 3
  cols: 4
  data: [450, 0, 320, 0, 0, 460, 240, 0, 0, 0, 1, 0]
"""
OPENCV = """%YAML:1.0
---
image_width: 640
image_height: 480
camera_matrix: !!opencv-matrix
   rows: 3
   cols: 3
   dt: d
   data: [ 5.0e+02, 0., 3.215e+02, 0., 510.,
       238., 0., 0., 1. ]
distortion_coefficients: !!opencv-matrix
   rows: 5
   cols: 1
   dt: d
   data: [ -2.5e-01, 8.0e-02, 1.0e-05, -2.0e-03, 0. ]
"""
OPENCV_XML = """<?xml version="1.0"?>
<opencv_storage>
<calibration_time>"Mon Jan  5"</calibration_time>
<image_width>640</image_width>
<image_height>480</image_height>
<!-- flags: +fix_k4 -->
<camera_matrix type_id="opencv-matrix">
  <rows>3</rows><cols>3</cols><dt>d</dt>
  <data>
    500. 0. 3.215e+02 0. 510.
    238. 0. 0. 1.</data></camera_matrix>
<distortion_coefficients type_id="opencv-matrix">
  <rows>5</rows><cols>1</cols><dt>d</dt>
  <data>-0.25 0.08 1e-05 -0.002 0.</data></distortion_coefficients>
</opencv_storage>
"""
KALIBR = """cam0:
  camera_model: pinhole
  intrinsics: [500, 510, 321.5, 238]
  distortion_model: radtan
  distortion_coeffs: [-0.25, 0.08, 1e-05, -0.002, 0]
  resolution: [640, 480]
"""
MATRIX, COEFFICIENTS = [[500, 0, 321.5], [0, 510, 238], [0, 0, 1]], [list(LENS.distortion)]
FORMS = {
    "ros": ROS.encode(),
    "opencv": OPENCV.encode(),
    "opencv 5": OPENCV.replace("%YAML:1.0", "%YAML 1.2").encode(),
    "opencv xml": OPENCV_XML.encode(),
    "kalibr": KALIBR.encode(),
    "json": json.dumps({"mtx": MATRIX, "dist": COEFFICIENTS, "image_size": [640, 480]}, indent="\t").encode(),
    "camera_info": f"height: 480\nwidth: 640\nD: {COEFFICIENTS[0]}\nK: {[*chain(*MATRIX)]}\n---\n".encode(),
    "byte-order mark": OPENCV.encode("utf-8-sig"),
    "utf-16": OPENCV.encode("utf-16"),
    "utf-16 xml": OPENCV_XML.encode("utf-16"),
    "old code page": ROS.encode("cp1252"),
    "windows line ends": OPENCV.replace("\n", "\r\n").encode(),
    "upper case": ROS.upper().encode(),
    "tabs": ROS.replace("  ", "\t").encode(),
    "one tab among spaces": OPENCV.replace("   rows", "\trows", 1).encode(),
    "blank lines and a title": ("\n# Bow camera\n\n" + OPENCV.replace("\ncamera", "\n\ncamera")).encode(),
}


def saved(tmp_path, content):
    path = tmp_path / "camera.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def line(x, y, **keys):
    return json.dumps({"detections": [{"box": [x - 1, y - 1, x + 1, y + 1]}], **keys}).encode() + b"\n"


def test_bearings_invert_opencvs_own_projections(shared):
    folder = shared / "captures/camera_calibration"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        camera = make("detections", calibration=str(folder / name))
        for each in expected["projections"]:
            (right, down, _), (x, y) = each["ray"], each["pixel"]
            wanted = (-math.atan(right), -math.atan2(down, math.hypot(1, right)))
            for data in (line(x, y), line(2 * x, 2 * y, width=1280, height=960)):
                (found,) = feed(camera, data)
                assert (found.azimuth_rad, found.elevation_rad) == approx(wanted, abs=1e-6)
            assert load_lens(folder / name).pixel((1.0, -right, -down)) == approx((x, y), abs=1e-3)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_lens(tmp_path, form):
    assert load_lens(saved(tmp_path, FORMS[form])) == LENS


def test_rectified_pictures_use_the_projection_matrix(tmp_path):
    assert load_lens(saved(tmp_path, ROS), rectified=True) == Lens(640, 480, (450, 460), (320, 240))


def test_a_fisheye_follows_the_equidistant_model(tmp_path):
    text = KALIBR.replace("radtan", "equidistant").replace("-0.25, 0.08, 1e-05, -0.002, 0", "0.1, -0.02, 0, 0")
    radius = 0.55 * (1 + 0.1 * 0.55**2 - 0.02 * 0.55**4)
    (found,) = feed(make("detections", calibration=str(saved(tmp_path, text))), line(321.5 + 500 * radius, 238))
    assert found.azimuth_rad == approx(-0.55)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no camera_matrix"),
        (b"\x89PNG\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        ("a: [1,\nb: }", "line 2 is not YAML"),
        (OPENCV_XML[:300], "not XML"),
        ("#" * 600_000, "limit of 0.5 MB"),
        (ROS.replace("500, 0", "0, 0"), "never calibrated"),
        (ROS.replace("321.5", "321,5"), "decimal point"),
        (ROS.replace("0.08", "0,08"), "decimal point"),
        (ROS.replace("-0.002, 0]", "-0,002]"), "decimal point"),
        (ROS.replace("0.08", ".nan"), "not a finite number"),
        (ROS.replace("plumb_bob", "plum_bob"), "Did you mean 'plumb_bob'"),
        (ROS.replace("500, 0, 321.5, 0, 510, 238, 0, 0", "500, 0, 0, 0, 510, 0, 321.5, 238"), "Transpose"),
        (ROS.replace("image_width: 640\nimage_height: 480\n", ""), "picture's size"),
        (OPENCV.replace(", 0. ]", " ]"), "fit two models"),
        (KALIBR + KALIBR.replace("cam0", "cam1"), "cam0, cam1"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, content, words):
    with pytest.raises(InputError, match=f"camera.yaml.*{words}"):
        load_lens(saved(tmp_path, content))


def test_pan_age_labels_and_fractions():
    camera = make("detections", labels=["Boat"], min_confidence=0.5, latency_s=0.1, mount={"yaw_deg": 10})
    boxes = [("boat", 0.9), ("boat", 0.2), ("duck", 0.9)]
    detections = [{"box": [1, 0.5, 1, 0.5], "label": label, "confidence": share} for label, share in boxes]
    picture = {"width": 1, "height": 1, "age_s": 0.25, "pan_deg": 65, "detections": detections}
    (found,) = feed(camera, json.dumps(picture).encode(), now=10.0)
    assert (found.t, math.degrees(found.azimuth_rad)) == approx((9.65, 30))


@pytest.mark.parametrize(
    ("keys", "data", "words"),
    [
        ({}, b'{"detections": [{"bbox": [1, 2, 3, 4]}]}\n', "unknown field `bbox`"),
        ({"panning": True}, line(10, 10), "no pan_deg"),
        ({}, line(10, 10, age_s=1.7e9), "over 5 s old"),
    ],
)
def test_a_detector_that_writes_the_wrong_thing_is_told_why(keys, data, words):
    camera = make("detections", **keys)
    assert feed(camera, data) == [] and words in camera.problems()[0].text


@pytest.mark.parametrize("angle_deg", [0, 180, [90, -5]])
def test_an_impossible_field_of_view_is_refused(angle_deg):
    with pytest.raises(InputError, match="field_of_view_deg"):
        make("detections", field_of_view_deg=angle_deg)
