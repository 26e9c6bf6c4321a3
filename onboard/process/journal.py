"""Passes events to structlog on a thread, since a stalled terminal or pipe must not stall the loop."""

import contextlib
import logging
import queue
import threading
from typing import Any, Self

import structlog

from onboard.link.messages import Event
from onboard.printable import printable

_LEVELS = {"note": logging.INFO, "warn": logging.WARNING, "slow": logging.WARNING}
_MAX_QUEUED = 1000
_CLOSE_WAIT_S = 2.0


class Journal:
    def __init__(self, vehicle: str) -> None:
        self._log = structlog.get_logger().bind(vehicle=vehicle)
        self._queue: queue.Queue[tuple[int, str, dict[str, Any]] | None] = queue.Queue(_MAX_QUEUED)
        self._thread = threading.Thread(target=self._keep_writing, name="journal", daemon=True)
        self._thread.start()

    def say(self, level: int, text: str, **fields: Any) -> None:
        with contextlib.suppress(queue.Full):
            self._queue.put_nowait((level, text, {key: value for key, value in fields.items() if value}))

    def tell(self, event: Event) -> None:
        text = printable(event.text)
        if event.cleared:
            self.say(logging.INFO, f"Cleared: {text}", name=event.name)
        else:
            self.say(_LEVELS.get(event.severity, logging.ERROR), text, name=event.name, remedy=event.remedy)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(queue.Full):
            self._queue.put_nowait(None)
        self._thread.join(_CLOSE_WAIT_S)

    def _keep_writing(self) -> None:
        while line := self._queue.get():
            with contextlib.suppress(OSError):  # the terminal has hung up
                self._log.log(line[0], line[1], **line[2])
