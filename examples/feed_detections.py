"""Feeds gyre's `detections` driver from your own detector: python feed_detections.py HOST PORT

In the fleet file, give the camera driver = "detections" and port = "udpin://127.0.0.1:5600".
Replace `take_picture` and `detect`; as they stand, a made-up boat crosses the picture. It needs nothing from gyre.
"""

import json
import math
import socket
import sys
import time
from typing import Any

WIDTH, HEIGHT = 1280, 720


def take_picture() -> Any:
    """With OpenCV: camera.read()[1]"""
    time.sleep(0.1)
    return WIDTH / 2 + 400 * math.sin(time.monotonic() / 3)


def detect(picture: Any) -> list[dict[str, Any]]:
    """Boxes are left, top, right, bottom. With Ultralytics, for each box of model(picture)[0].boxes:

    {"box": box.xyxy[0].tolist(), "label": model.names[int(box.cls)], "confidence": float(box.conf)}
    """
    return [{"box": [picture - 30, 340, picture + 30, 380], "label": "boat", "confidence": 0.9}]


def main(host: str, port: int) -> None:
    with socket.socket(type=socket.SOCK_DGRAM) as link:
        while True:
            picture, taken_t = take_picture(), time.monotonic()
            # Send a line even when nothing is seen, so that gyre can tell an empty lake from a dead camera.
            line = {"width": WIDTH, "height": HEIGHT, "detections": detect(picture)}
            line["age_s"] = time.monotonic() - taken_t
            link.sendto(json.dumps(line).encode() + b"\n", (host, port))


if __name__ == "__main__":
    if len(sys.argv) != 3 or not sys.argv[2].isdecimal():
        sys.exit("Usage: python feed_detections.py HOST PORT")
    main(sys.argv[1], int(sys.argv[2]))
