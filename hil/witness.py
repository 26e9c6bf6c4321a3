"""Keeps what happened in a run, for scoring."""

import math
from array import array

import numpy as np

from groundstation.scoring.trace import Metrics, Trace, Track
from hil.worlds.world import World
from onboard.link.messages import Event, State, Status

_STILL_MPS = 0.3
_NEAR_HOME_M = 5.0
_COASTING_S = 10.0  # for the autopilot's timeout, and for the way to come off


class Witness:
    def __init__(self, world: World) -> None:
        self._world = world
        self._times = array("d")
        self._poses = {name: array("d") for name in world.bodies()}
        self._statuses: dict[str, list[tuple[float, Status]]] = {name: [] for name in world.plants}
        self.events: list[tuple[float, str, Event]] = []  # with the time from the start, and the vehicle
        self.latest: dict[str, Status] = {}
        self._active_t = dict.fromkeys(world.plants, 0.0)

    def see_truth(self) -> None:
        self._times.append(self._world.elapsed_s)
        for name, body in self._world.bodies().items():
            self._poses[name].extend((*body.position_m, body.attitude_rad[2]))

    def see_event(self, bench_t: float, vehicle: str, event: Event) -> None:
        start_t = self._world.start_t
        self.events.append((0.0 if start_t is None else bench_t - start_t, vehicle, event))

    def hear(self, bench_t: float, status: Status) -> None:
        self.latest[status.sender] = status
        if (start_t := self._world.start_t) is not None and bench_t >= start_t:
            self._statuses[status.sender].append((bench_t - start_t, status))
            if status.state is State.ACTIVE:
                self._active_t[status.sender] = bench_t - start_t

    def truth(self, until_s: float = math.inf) -> dict[str, Track]:
        times = np.array(self._times)
        kept = times <= until_s + 1e-6
        poses = {name: np.array(values).reshape(-1, 4)[kept] for name, values in self._poses.items()}
        return {name: Track(times[kept], pose[:, :3], np.unwrap(pose[:, 3])) for name, pose in poses.items()}

    def trace(self) -> Trace:
        world = self._world
        duration_s = min(world.elapsed_s, world.settings.duration_s)
        statuses = {name: [each for each in heard if each[0] <= duration_s] for name, heard in self._statuses.items()}
        return Trace(world.fleet, duration_s, self.truth(duration_s), statuses, tuple(world.islands), world.marks)

    def off_mission(self) -> dict[str, str]:
        """The vehicles that are not on the mission now, each with the reason that its log gives."""
        reasons = {}
        for name, active_t in self._active_t.items():
            status = self.latest.get(name)
            if status is None or status.state is not State.ACTIVE or self._world.elapsed_s - active_t > _COASTING_S:
                causes = (
                    event.text
                    for t, vehicle, event in self.events
                    if vehicle == name and t > active_t - 1.5 and not event.cleared and _takes_off_mission(event)
                )
                reasons[name] = next(causes, "")
        return reasons

    def ending(self, excused: set[str], stuck: set[str]) -> Metrics:
        """How the mission ends.

        The `excused` were killed or stalled, so their logs can give no reason. The `stuck` cannot help being far away.
        """
        world, reasons = self._world, self.off_mission()
        unsafe = 0
        for name, reason in reasons.items():
            velocity_mps = world.plants[name].velocity_mps[:2]
            speed_mps = min(math.hypot(*velocity_mps), math.dist(velocity_mps, world.current_mps[:2]))
            runs_on = speed_mps > _STILL_MPS and world.elapsed_s - self._active_t[name] > _COASTING_S
            unsafe += (runs_on and not self._flies_home(name)) or not (reason or name in excused)
        strays_m = [
            min(math.dist(plant.position_m[:2], target.position_m[:2]) for target in world.targets.values())
            for name, plant in world.plants.items()
            if name not in reasons and name not in stuck and world.targets
        ]
        return {"off_mission": len(reasons), "unsafe_endings": unsafe, "farthest_at_end_m": max(strays_m, default=0.0)}

    def _flies_home(self, name: str) -> bool:
        plant, (home_east, home_north) = self._world.plants[name], self._poses[name][:2]
        (east, north, up), (east_mps, north_mps, _) = plant.position_m, plant.velocity_mps
        near = math.hypot(home_east - east, home_north - north) < _NEAR_HOME_M
        return up > 0 and (near or east_mps * (home_east - east) + north_mps * (home_north - north) > 0)


def _takes_off_mission(event: Event) -> bool:
    ordered = event.name == "order" and event.text.endswith(("hold", "stop"))
    return ordered or event.name == "pilot_in_control" or event.severity in ("hold", "stop")
