"""The interface between the core and a mission."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar, cast

from drivers.commands import Command
from drivers.readings import Reading
from onboard.fleet import Fleet
from onboard.link.messages import Share
from onboard.link.roster import Peer
from onboard.missions.settings import MissionSettings
from onboard.navigation import Navigation
from onboard.safety.events import Condition
from onboard.view import View


@dataclass(slots=True)
class Tick:
    now: float
    dt: float  # since the last tick: longer than the period after a stall
    active: bool  # whether motion commands will be obeyed; estimate either way
    pace: float  # 1, or less while a failsafe asks for slowness
    navigation: Navigation
    readings: Sequence[Reading]  # never a GNSS fix; a range's `peer` is a vehicle's or beacon's name, and calibrated
    peers: dict[str, Peer]  # all that have been heard; `fresh` marks news
    homing: bool = False  # a stop has begun that nothing hastens, so there is time to go home first


@dataclass(slots=True)
class Plan:
    commands: Sequence[Command] = ()
    share: Share | None = None
    conditions: Sequence[Condition] = ()  # each one that holds now, by its name in the table of events
    homing: bool = False  # its motion is the way home. The stop goes ahead once it gives none


SettingsT = TypeVar("SettingsT", bound=MissionSettings)


class Mission(ABC, Generic[SettingsT]):
    """Pure: the same ticks give the same plans. Any randomness comes from a generator with a fixed seed."""

    def __init__(self, fleet: Fleet, name: str) -> None:
        self.fleet = fleet
        self.name = name
        self.settings = cast(SettingsT, fleet.mission)  # the core replaces it when an operator changes a setting

    @abstractmethod
    def step(self, tick: Tick) -> Plan: ...

    @abstractmethod
    def view(self) -> View:
        """What it believed at the last step. Calling it changes nothing."""

    def objections(self, settings: SettingsT) -> Sequence[Condition]:
        """What is wrong with running under these settings. Asked at start-up, and before a setting changes."""
        return ()
