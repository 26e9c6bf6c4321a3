"""The joint filter, as a fleet estimator."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from onboard.estimation.fleet import Bearings, Belief, FleetEstimator, Motion, Ranges, Setup, Track
from onboard.estimation.joint import frame, kalman
from onboard.estimation.joint.inbox import Inbox
from onboard.estimation.joint.motion_noise import MotionNoise
from onboard.estimation.joint.nodes import OWN, Nodes
from onboard.estimation.joint.outlook import Outlook
from onboard.estimation.joint.placing import Placer
from onboard.estimation.joint.reckoning import Swing
from onboard.estimation.joint.rows import Rows, join
from onboard.estimation.joint.sensor_noise import SensorNoise
from onboard.estimation.joint.state import EAST, NORTH, OFFSET, SCALE, State
from onboard.estimation.joint.tasks import Tasks
from onboard.estimation.joint.watchdog import Findings, Watchdog

# Much of an update's cost does not depend on how many rows it has, and dead reckoning is good for far longer.
UPDATE_PERIOD_S = 0.5
_SURVEY_BATCHES = 12
_TOLERANCE_BATCHES = 4
_SMALL_FLEET = 6  # nodes; its prediction and correction fit in one step
_MAX_BLUR = 0.5  # sigma as a share of the fleet's size, beyond which a position means nothing
_TARGET_PATIENCE_S = 30.0
_TARGET_SPEED_SHARE = 0.5  # of the fleet's speed: how fast an unseen target may stray from its course


class Joint(FleetEstimator):
    def __init__(self, setup: Setup, at_once: bool = False) -> None:
        """`at_once` is for where no deadline presses."""
        super().__init__(setup)
        self._at_once = at_once
        self._parts: Iterator[None] = iter(())
        self._nodes = Nodes(setup)
        self._inbox = Inbox(self._nodes)
        self._sensors = SensorNoise()
        self._motion = MotionNoise(self._nodes, self._sensors, setup.compasses)
        tasks = Tasks(setup, self._nodes, self._sensors, self._motion)
        self._assumptions, self._placer = tasks.assumptions, Placer(self._nodes, tasks)
        self._watchdog = Watchdog(self._nodes, setup.compasses)
        self._now = -math.inf
        self._state, self._moment = State.empty(), self._nodes.moment(self._now)
        self._swings: dict[int, Swing] = {}  # at that moment
        self._outlooks: dict[int, Outlook] = {}
        self._roll: tuple[object, ...] = ()
        self._restarts, self._restart_reason = 0, ""

    def step(
        self, now: float, motions: Sequence[Motion], ranges: Sequence[Ranges], bearings: Sequence[Bearings]
    ) -> None:
        dt, self._now = now - self._now, now
        self._nodes.hear(now, motions, 5 * self._sensors.range_m)
        self._inbox.add(ranges, bearings)
        if len(self._nodes) > len(self._state.placed):
            self._parts = iter(())  # they know nothing of the newcomer
        is_due = not _period(now) <= _period(self._moment.t) or (self._inbox and not self._placer.count)
        # An update comes in parts, one a step, so that no step is long. The last leaves time for a search.
        if is_due:
            self._finish_update()
            self._parts = self._update(now)
        if self._at_once or dt > 0.3 * UPDATE_PERIOD_S:
            self._finish_update()
        if next(self._parts, True):  # none is left
            self._parts = iter(())
            state, placed = self._placer.work(self._state, self._moment, dt)
            if placed:
                self._watchdog.note_placed(state, placed, now)
            self._adopt(state)

    def belief(self) -> Belief:
        names, sensors = self._nodes.names, self._sensors
        tracks = self.seen_from(names[OWN])
        gauges = {"range_sigma_m": sensors.range_m, "bearing_sigma_rad": sensors.bearing_rad}
        if tracks:
            x, slots = self._state.x, self._state.slots
            gauges["range_offset_m"] = x.item(slots.item(OWN, OFFSET))
            gauges["odometry_scale"] = math.exp(x.item(slots.item(OWN, SCALE)))
        return Belief(
            tracks,
            tuple([names[node] for node in self._watchdog.doubted]),
            self._restarts,
            self._restart_reason,
            self._nodes.refused,
            gauges,
        )

    def seen_from(self, member: str) -> dict[str, Track]:
        """The tracks as any member would have them, given the same measurements."""
        viewer = self._nodes.numbers.get(member, -1)
        if viewer not in self._state.nodes or viewer not in self._nodes.members:
            return {}
        return self._outlook(viewer).tracks(self._now, self._watchdog.measured_t.tolist())

    def forget(self, member: str) -> None:
        node = self._nodes.numbers.get(member, OWN)
        if node != OWN and node in self._nodes.members:
            del self._nodes.members[node]
            self._parts = iter(())
            self._placer.break_trails([node], self._now)
            if node in self._state.nodes:
                self._drop([node])

    def _finish_update(self) -> None:
        for _ in self._parts:
            pass

    def _update(self, now: float) -> Iterator[None]:
        nodes = self._nodes
        rows = self._inbox.take(now)
        self._follow_roll()
        dt = max(0.0, now - self._moment.t) if self._state.nodes else 0.0
        steps = nodes.take_steps()
        kalman.predict(self._state, steps, dt, self._motion.variances(steps, dt))
        self._moment, self._outlooks = nodes.moment(now), {}
        self._swings = {node: member.swing() for node, member in nodes.members.items()}
        if (made_up_m2 := steps[:, 2]).max() > self._sensors.range_m**2:
            # The past of such a member no longer leads to its present.
            self._placer.break_trails(np.flatnonzero(made_up_m2 > self._sensors.range_m**2).tolist(), now)
            rows = rows and rows._replace(doubt_m2=rows.doubt_m2 + made_up_m2[rows.ends].sum(axis=0))
        if rows:
            self._remember(rows)
            yield from self._correct(rows)

    def _outlook(self, viewer: int) -> Outlook:
        if viewer not in self._outlooks:
            self._outlooks[viewer] = Outlook(self._state, self._moment, self._nodes, viewer, self._swings[viewer])
        return self._outlooks[viewer]

    def _follow_roll(self) -> None:
        """Makes room for newcomers, and notices a member's odometry changing its kind."""
        roll = (len(self._nodes), *[(node, member.guessed) for node, member in self._nodes.members.items()])
        if roll != self._roll:
            self._roll = roll
            self._watchdog.resize()
            self._motion.refresh()
            self._adopt(self._state.resized(self._nodes.beacons))

    def _adopt(self, state: State) -> None:
        if state is not self._state:
            self._state, self._outlooks = state, {}
            self._motion.restart_window(state)

    def _remember(self, rows: Rows) -> None:
        self._placer.remember(rows)
        if self._placer.count % _SURVEY_BATCHES == 0 or self._placer.count in (1, 2, 3, 5, 8):
            self._sensors.survey(join(self._placer.recent(_SURVEY_BATCHES)))
            self._motion.refresh()

    def _correct(self, rows: Rows) -> Iterator[None]:
        state = self._state
        if len(state.nodes) < len(state.placed):
            rows = rows.among(state.placed)
            if not rows.size:
                return
        radios = [node for node in state.nodes if node not in self._nodes.targets]
        frame.tie_to_shape(state, radios, self._sensors.distance_m)
        pause = [None] * (len(state.nodes) > _SMALL_FLEET)
        root = next(node for node in state.nodes if node in self._nodes.members)
        try:
            yield from pause
            R, repeats = self._sensors.variances(rows)
            for node in self._watchdog.hidden:
                repeats[(rows.ends == node).any(axis=0)] = math.inf  # its rows are still judged, but move nothing
            weighed = kalman.weigh(state, self._moment, rows, R, repeats)
            yield from pause
            correction = kalman.correct(state, weighed)
            frame.carry(state, correction.shifts)
            self._outlooks = {}
            yield
            self._motion.learn(state, correction)
            self._sensors.learn(rows, correction)
            places = state.slots[[node for node in state.nodes if not state.beacons[node]], : NORTH + 1].ravel()
            self._sensors.learn_slow_errors(rows, correction, places, len(state.placed))
            self._judge(self._watchdog.review(state, rows, correction.surprises, self._moment.t), self._outlook(root))
            if state is self._state and self._placer.count % _TOLERANCE_BATCHES == 1:
                yield
                frame.carry(state, self._assumptions.tolerances.learn(state))
        except np.linalg.LinAlgError:
            self._restart(dict.fromkeys(state.nodes, "the arithmetic broke down"), True)

    def _judge(self, findings: Findings, outlook: Outlook) -> None:
        state, wrong = self._state, findings.wrong
        for node in findings.slipping:
            self._motion.loosen(state, node)
        sigmas_m = np.sqrt(np.abs(outlook.covariances[:, 0] + outlook.covariances[:, 2])).tolist()
        reach_m = (_MAX_BLUR * np.maximum(np.abs(outlook.positions), self._sensors.distance_m)).tolist()
        for node in self._nodes.targets:
            self._placer.expected.pop(node, None)
            if node in self._watchdog.hidden:
                # Keep it, and look for it nearby.
                place = complex(*state.table()[node, [EAST, NORTH]])
                unseen_s = self._now - self._watchdog.measured_t[node]
                way_m = 3 * sigmas_m[node] + unseen_s * _TARGET_SPEED_SHARE * self._motion.speed_mps()
                is_lost = unseen_s > _TARGET_PATIENCE_S
                self._placer.expected[node] = place, math.inf if is_lost else 0.5 * reach_m[node] + way_m
        for node in state.nodes:
            if not sigmas_m[node] <= reach_m[node]:
                wrong[node] = "it has become too uncertain"
        if wrong:
            self._restart(wrong, findings.is_hopeless)

    def _restart(self, wrong: dict[int, str], is_hopeless: bool) -> None:
        """Throws away what is wrong; or everything, if too little would be left to tell who is right."""
        state, nodes = self._state, self._nodes
        first = min(wrong)
        self._restarts += 1
        self._restart_reason = f"{nodes.names[first]}: {wrong[first]}"
        for node in wrong:
            self._motion.distrust(node)
            self._assumptions.suspects.add(node)
        if len(nodes.members) > 1:  # the cause may be a jump, and others' ranges will soon place them again
            self._placer.break_trails([node for node in wrong if node in nodes.members], self._now - UPDATE_PERIOD_S)
        ranged = [node for node in state.nodes if node not in nodes.targets]
        left = [node for node in ranged if node not in wrong]
        is_enough = 2 * len(left) > len(ranged) and any(node in nodes.members for node in left)
        if is_enough and not is_hopeless:
            self._drop(list(wrong))
            return
        self._drop(state.nodes)
        self._sensors.forget()  # what a wrong solution taught would let the next one pass
        if self.setup.compasses:
            self._motion.forget()

    def _drop(self, dropped: list[int]) -> None:
        for node in dropped:
            self._placer.discard(node)
            self._watchdog.clear(node)
        self._adopt(self._state.only(node for node in self._state.nodes if node not in dropped))


def _period(t: float) -> float:
    return (t + 1e-6) // UPDATE_PERIOD_S
