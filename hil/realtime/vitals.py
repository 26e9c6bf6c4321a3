"""What the vehicles' processes cost: memory, and missed deadlines."""

import statistics
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from drivers.errors import InputError
from drivers.readings import HostHealth
from groundstation.scoring.trace import Metrics
from hil.realtime.companion import Companion
from onboard.recording.reader import open_run


class Vitals:
    def __init__(self) -> None:
        self._memory_mb: dict[int, list[float]] = defaultdict(list)  # by process

    def sample(self, companions: Iterable[Companion]) -> None:
        for companion in companions:
            if companion.process and (resident_mb := companion.resident_mb()):
                self._memory_mb[companion.process.pid].append(resident_mb)

    def metrics(self, logs: Path) -> Metrics:
        """Each is the worst of any process. Growth is from the second quarter of its run to the last."""
        metrics, series = {}, [each for each in self._memory_mb.values() if len(each) >= 4]
        if series:
            metrics["memory_mb"] = max(map(max, series))
            metrics["memory_growth_mb"] = max(_quarter(each, 3) - _quarter(each, 1) for each in series)
        with suppress(InputError):  # no process lived long enough to log
            metrics["missed_deadline_share"] = max(_missed_shares(logs), default=0.0)
        return metrics


def _quarter(values: list[float], index: int) -> float:
    return statistics.median(values[index * len(values) // 4 : (index + 1) * len(values) // 4])


def _missed_shares(logs: Path) -> Iterable[float]:
    run = open_run(logs)
    for log in run.logs:
        if (reports := list(log.records(HostHealth))) and reports[-1].t > 0:
            yield reports[-1].missed_deadlines * run.fleet.mission.period_s / reports[-1].t
