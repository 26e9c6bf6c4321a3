"""What is known of one process of one vehicle: from its log, or failing that from what a station heard."""

from dataclasses import dataclass, field

from drivers.readings import Fix
from groundstation.runs.heard import news
from onboard.link.messages import Event, State, Status
from onboard.recording.log import Log


@dataclass(eq=False)
class Process:
    """Every time in it is on its own clock."""

    vehicle: str
    boot: int
    log: Log | None = None
    statuses: list[Status] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    fixes: list[Fix] = field(default_factory=list)

    @classmethod
    def read(cls, log: Log) -> "Process":
        process = cls(log.vehicle, log.boot, log)
        lists: dict[type, list[object]] = {Status: process.statuses, Event: process.events, Fix: process.fixes}  # type: ignore[dict-item]
        for record in log.records(*lists):
            lists[type(record)].append(record)
        return process

    @classmethod
    def overheard(cls, statuses: list[Status]) -> "Process":
        statuses = sorted({status.t: status for status in statuses}.values(), key=lambda status: status.t)
        return cls(
            statuses[0].sender,
            statuses[0].boot,
            statuses=statuses,
            events=[event for pair in zip([None, *statuses], statuses, strict=False) for event in news(*pair)],
            fixes=[
                Fix(status.t, "status", *status.fix_deg, quality=status.fix_quality)  # type: ignore[arg-type]
                for status in statuses
                if status.fix_deg
            ],
        )

    @property
    def label(self) -> str:
        return self.log.path.name if self.log else f"{self.vehicle}, as the station heard it"

    @property
    def middle_t(self) -> float:
        return (self.statuses[0].t + self.statuses[-1].t) / 2

    @property
    def start_t(self) -> float | None:
        """When it first went on the mission."""
        return next((status.t for status in self.statuses if status.state is State.ACTIVE), None)
