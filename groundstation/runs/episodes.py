"""Events as people tell them: a condition with how long it lasted, and what several vehicles said at once as one."""

from collections.abc import Iterable

from msgspec import Struct, field
from msgspec.structs import replace

from onboard.link.messages import Event, Severity
from onboard.safety.events import RULES, SEVERITIES

_TOGETHER_S = 2.0


class Episode(Struct):
    t: float
    severity: Severity
    subject: str
    text: str  # only the subject, if the vehicles differ in the rest
    remedy: str
    vehicles: list[str] = field(default_factory=list)
    lasted_s: float | None = None  # until the last of them cleared it
    times: int = 1

    @property
    def gravity(self) -> int:
        return SEVERITIES.index(self.severity)


def subject_of(event: Event) -> str:
    """A condition's text ends with a measurement in brackets, which changes while it holds."""
    return event.text.partition(" (")[0] if event.name in RULES else event.text


def episodes_of(events: Iterable[tuple[float, str, Event]]) -> list[Episode]:
    """Both are in order of time."""
    episodes: list[Episode] = []
    latest: dict[tuple[Severity, str], Episode] = {}
    standing: dict[tuple[str, str], Episode] = {}
    for t, vehicle, event in events:
        subject = subject_of(event)
        if event.cleared:
            ended = standing.pop((vehicle, subject), None)
            if ended and not any(standing.get((other, subject)) is ended for other in ended.vehicles):
                ended.lasted_s = t - ended.t
            continue
        episode = latest.get((event.severity, subject))
        if episode is None or t - episode.t > _TOGETHER_S or vehicle in episode.vehicles:
            episode = latest[event.severity, subject] = Episode(t, event.severity, subject, event.text, event.remedy)
            episodes.append(episode)
        elif episode.text != event.text:
            episode.text = subject
        episode.vehicles, episode.lasted_s = _in_order([*episode.vehicles, vehicle]), None
        standing[vehicle, subject] = episode
    return episodes


def without_repeats(episodes: Iterable[Episode]) -> list[Episode]:
    """A warning that keeps coming back is told once, at its last time. Notes tell the story, so they all stay."""
    kept: dict[object, Episode] = {}
    for index, episode in enumerate(episodes):
        key = index if episode.severity == "note" else (episode.severity, episode.subject)
        if before := kept.pop(key, None):
            episode = replace(episode, vehicles=_in_order(before.vehicles + episode.vehicles), times=before.times + 1)
        kept[key] = episode
    return list(kept.values())


def _in_order(names: Iterable[str]) -> list[str]:
    """So that boat2 precedes boat10."""
    return sorted(set(names), key=lambda name: (len(name), name))
