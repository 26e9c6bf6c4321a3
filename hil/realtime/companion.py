"""A vehicle's companion computer in `gyre hil`: a real `gyre run` process, and what can befall it."""

import contextlib
import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

from drivers.errors import InputError
from groundstation.atomic import replacing
from hil.faults import Fault
from hil.realtime.processes import Nursery

_STEPPED_CLOCK = Path(__file__).with_name("stepped_clock")


class Companion:
    def __init__(self, name: str, fleet_file: Path, logs: Path, nursery: Nursery, *, clock_steps: bool) -> None:
        self.name, self.fleet_file = name, fleet_file
        self.process: subprocess.Popen[bytes] | None = None  # while it should be running
        self.output = fleet_file.with_name("output.txt")
        self._arguments = ["run", str(fleet_file), "--vehicle", name, "--logs", str(logs)]
        self._nursery = nursery
        self._step_file, self._step_s = fleet_file.with_name("clock-step"), 0.0
        self._environment: dict[str, str] = {}
        if clock_steps:
            self._step_clock(0.0)
            search_path = os.pathsep.join(filter(None, (str(_STEPPED_CLOCK), os.environ.get("PYTHONPATH"))))
            self._environment = {"PYTHONPATH": search_path, "GYRE_CLOCK_STEP_FILE": str(self._step_file)}

    def launch(self) -> None:
        self.process = self._nursery.run_gyre(self._arguments, self.output, self._environment)

    def afflict(self, fault: Fault, begins: bool) -> None:
        if fault.kind == "clock_step":
            self._step_clock(fault.amount if begins else -fault.amount)
        elif self.process is None:
            return
        elif fault.kind == "kill" and begins:
            self.process.kill()
            self.process.wait()
            self.process = None
        elif fault.kind == "stall":
            self.process.send_signal(signal.SIGSTOP if begins else signal.SIGCONT)
        elif fault.kind == "disk_full":
            _limit_file_size(self.process.pid, 0 if begins else None)

    def death(self) -> str:
        """Its last words, once, if its process has ended unasked. Bad input is the user's to mend, so that raises."""
        if self.process is None or (status := self.process.poll()) is None:
            return ""
        self.process = None
        last_words = self.output.read_text(errors="replace").strip().rpartition("\n")[2].removeprefix("gyre: ")
        if status == 2:
            raise InputError(f"{self.name} cannot run: {last_words}")
        return f"{self.name}'s process ended with status {status}: {last_words[-300:]}"

    def resident_mb(self) -> float | None:
        """None where the system does not say."""
        if self.process:
            with contextlib.suppress(OSError, IndexError):
                pages = int(Path(f"/proc/{self.process.pid}/statm").read_text().split()[1])
                return pages * os.sysconf("SC_PAGE_SIZE") / 1e6 or None
        return None

    def _step_clock(self, by_s: float) -> None:
        self._step_s += by_s
        with replacing(self._step_file) as file:
            file.write(repr(self._step_s))


def _limit_file_size(pid: int, size: int | None) -> None:
    """Each write past it fails, as on a full disk. None lifts the limit."""
    if sys.platform != "linux":
        raise InputError("A disk_full fault needs Linux in real time. Remove it, or use gyre sim.")
    with contextlib.suppress(ProcessLookupError):
        _, most = resource.prlimit(pid, resource.RLIMIT_FSIZE)
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (most if size is None else size, most))
