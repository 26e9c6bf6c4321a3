"""The bench's child processes, which cannot outlive it."""

import os
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

# It waits for its input to close, which happens however the bench ends, even by `kill -9`.
_GUARD = "trap '' HUP INT TERM; read -r _; rm -rf \"$1\"; kill -KILL 0"
_TERMINATE_S = 5.0


class Nursery:
    """A process group with a guard, which kills the group and removes the scratch folder when the bench ends."""

    def __init__(self, scratch: Path) -> None:
        command = ["/bin/sh", "-c", _GUARD, "gyre-guard", str(scratch)]
        self._guard = subprocess.Popen(command, stdin=subprocess.PIPE, process_group=0)
        self._children: list[subprocess.Popen[bytes]] = []

    def run_gyre(self, arguments: list[str], output: Path, environment: dict[str, str]) -> subprocess.Popen[bytes]:
        script = Path(sysconfig.get_path("scripts"), "gyre")
        gyre = [str(script)] if script.is_file() else ["-m", "onboard"]
        with output.open("ab") as file:
            # -P: a folder of the user's named `drivers` or `onboard` must not shadow ours.
            child = subprocess.Popen(
                [sys.executable, "-P", *gyre, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                env=os.environ | environment,
                process_group=self._guard.pid,
            )
        self._children.append(child)
        return child

    def ask_to_end(self) -> None:
        for child in self._children:
            child.send_signal(signal.SIGCONT)
            child.terminate()

    def all_ended(self) -> bool:
        return all(child.poll() is not None for child in self._children)

    def kill_all(self) -> None:
        for child in self._children:
            child.kill()
            child.wait()

    def close(self) -> None:
        self.kill_all()
        self._guard.communicate(timeout=_TERMINATE_S)
