"""The joint filter, as a fleet estimator."""

import math
from collections.abc import Sequence

import numpy as np

from drivers.frames import Array
from onboard.estimation.fleet import Bearings, Belief, FleetEstimator, Motion, Ranges, Setup, Track
from onboard.estimation.joint import kalman
from onboard.estimation.joint.nodes import OWN, Nodes
from onboard.estimation.joint.noise import MotionNoise, SensorNoise
from onboard.estimation.joint.placing import Placer
from onboard.estimation.joint.rows import Moment, Rows, join, linearise
from onboard.estimation.joint.state import EAST, NORTH, OFFSET, SCALE, State
from onboard.estimation.joint.watchdog import Watchdog

_REVIEW_UPDATES = 5
_SURVEY_BATCHES = 30
_MAX_BLUR = 0.5  # sigma as a share of the fleet's size, beyond which a position means nothing
_TARGET_PATIENCE_S = 30.0


class Joint(FleetEstimator):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._nodes = Nodes(setup)
        self._state = State.empty()
        self._sensors = SensorNoise()
        self._motion = MotionNoise(self._nodes, self._sensors, setup.compasses)
        self._placer = Placer(setup, self._nodes, self._sensors, self._motion)
        self._watchdog = Watchdog(self._nodes, setup.compasses)
        self._now: float | None = None
        self._unreviewed: list[tuple[Rows, Array]] = []
        self._batches = 0
        self._roll: tuple[object, ...] = ()
        self._restarts, self._restart_reason = 0, ""

    def step(
        self, now: float, motions: Sequence[Motion], ranges: Sequence[Ranges], bearings: Sequence[Bearings]
    ) -> None:
        dt = 0.0 if self._now is None else max(0.0, now - self._now)
        self._now, nodes = now, self._nodes
        nodes.enrol(motions, ranges, bearings)
        steps = nodes.steps(motions, 5 * self._sensors.range_m)
        self._follow_roll()
        kalman.predict(self._state, steps[:, 0] + 1j * steps[:, 1], steps[:, 4:], dt, self._motion.variances(steps, dt))
        moment = nodes.moment(now)
        if rows := nodes.rows(ranges, bearings):
            self._remember(rows)
            self._update(moment, rows)
        self._adopt(self._placer.work(self._state, moment, dt))

    def belief(self) -> Belief:
        names, now, watchdog = self._nodes.names, self._now or 0.0, self._watchdog
        belief = Belief(self.seen_from(names[OWN]), refused=self._nodes.refused)
        belief.restarts, belief.restart_reason = self._restarts, self._restart_reason
        ranged = zip(names[1:], watchdog.ranged_t[1:].tolist(), strict=False)
        belief.range_ages_s = {name: now - t for name, t in ranged if t > -math.inf}
        belief.doubted = tuple(names[node] for node in watchdog.doubted())
        belief.gauges = {"range_sigma_m": self._sensors.range_m, "bearing_sigma_rad": self._sensors.bearing_rad}
        if belief.tracks:
            own = self._state.x[self._state.slots[OWN]].tolist()
            belief.gauges |= {"range_offset_m": own[OFFSET], "odometry_scale": math.exp(own[SCALE])}
        return belief

    def seen_from(self, member: str) -> dict[str, Track]:
        """The tracks as any member would have them, given the same measurements."""
        state, nodes, now = self._state, self._nodes, self._now or 0.0
        viewer = nodes.numbers.get(member, -1)
        if viewer not in state.nodes or len(state.nodes) < 2:
            return {}
        ahead, doubts_m2 = [0j] * len(state.placed), [0.0] * len(state.placed)
        for node, reckoner in nodes.members.items():
            place, doubts_m2[node] = reckoner.at(now)
            ahead[node] = place - reckoner.place
        positions, covariances = kalman.relative(state, viewer, np.array(ahead), ahead[viewer])
        pairs = state.table().view(complex)
        gains = np.exp(pairs[:, 1] - pairs[viewer, 1]).tolist()
        velocities = (pairs[:, 2] * np.exp(-pairs[viewer, 1])).tolist()
        places, spreads, measured_t = positions.tolist(), covariances.tolist(), self._watchdog.measured_t.tolist()
        tracks = {}
        for node in state.nodes:
            if node != viewer:
                place, ((east, both), (_, north)), gain = places[node], spreads[node], gains[node]
                velocity = gain * nodes.members[node].velocity_at(now) if node in nodes.members else velocities[node]
                doubt_m2 = doubts_m2[node] + doubts_m2[viewer]
                tracks[nodes.names[node]] = Track(
                    (place.real, place.imag),
                    (velocity.real, velocity.imag),
                    (east + doubt_m2, both, north + doubt_m2),
                    now - measured_t[node],
                    math.atan2(gain.imag, gain.real),
                )
        return tracks

    def forget(self, member: str) -> None:
        node = self._nodes.numbers.get(member)
        if node is not None and node != OWN and self._nodes.members.pop(node, None):
            self._drop([node], self._now or 0.0)

    def _follow_roll(self) -> None:
        """Makes room for newcomers, and notices a member's odometry changing its kind."""
        roll = (len(self._nodes), *(member.guessed for member in self._nodes.members.values()))
        if roll != self._roll:
            self._roll = roll
            self._watchdog.resize()
            self._motion.refresh()
            self._adopt(self._state.resized(self._nodes.beacons))

    def _adopt(self, state: State) -> None:
        if state is not self._state:
            for node in set(state.nodes) - set(self._state.nodes):
                self._watchdog.measured_t[node] = self._now
            self._state = state
            self._motion.restart_window(state)

    def _remember(self, rows: Rows) -> None:
        self._placer.remember(rows)
        self._batches += 1
        if self._batches % _SURVEY_BATCHES == 0 or self._batches in (1, 4, 8, 15):
            self._sensors.survey(join(self._placer.recent(_SURVEY_BATCHES)))
            self._motion.refresh()

    def _update(self, moment: Moment, rows: Rows) -> None:
        state = self._state
        if len(state.nodes) < len(self._nodes):
            rows = rows.pick(state.placed[rows.ends].all(axis=0))
            if not rows.size:
                return
        fit = linearise(state, state.x, moment, rows)
        try:
            correction = kalman.update(state, fit, self._sensors.variances(rows, fit))
        except np.linalg.LinAlgError:
            self._restart(dict.fromkeys(state.nodes, "the arithmetic broke down"))
            return
        kalman.keep_rotation_unseen(state, correction.shifts, self._root())
        self._motion.learn(state, correction)
        self._watchdog.note(rows, correction.surprises, moment.t)
        self._unreviewed.append((rows, correction.surprises))
        if len(self._unreviewed) >= _REVIEW_UPDATES:
            self._review(moment.t)

    def _root(self) -> int:
        return next((node for node in self._state.nodes if node in self._nodes.members), OWN)

    def _review(self, now: float) -> None:
        batches, surprises = zip(*self._unreviewed, strict=True)
        rows, surprises = join(batches), np.concatenate(surprises)
        self._unreviewed = []
        self._sensors.learn(rows, surprises)
        state = self._state
        wrong = self._watchdog.review(state, rows, surprises)
        positions, covariances = kalman.relative(state, self._root(), np.zeros(len(state.placed), complex), 0j)
        sigmas_m = np.sqrt(np.abs(covariances[:, 0, 0] + covariances[:, 1, 1]))
        reach_m = _MAX_BLUR * np.maximum(np.abs(positions), self._sensors.distance_m)
        for node in self._nodes.targets:
            self._placer.expected.pop(node, None)
            if wrong.pop(node, None):
                # It may only be hidden, while something else is in view. So keep it, and look nearby.
                place = complex(*state.table()[node, [EAST, NORTH]])
                is_lost = now - self._watchdog.measured_t[node] > _TARGET_PATIENCE_S
                self._placer.expected[node] = place, math.inf if is_lost else 3 * sigmas_m[node] + 0.5 * reach_m[node]
        for node in state.nodes:
            if not sigmas_m[node] <= reach_m[node]:
                wrong[node] = "it has become too uncertain"
        if wrong:
            self._restart(wrong)

    def _restart(self, wrong: dict[int, str]) -> None:
        """Throws away what is wrong; or everything, if too little would be left to tell who is right."""
        state, nodes = self._state, self._nodes
        first = min(wrong)
        self._restarts += 1
        self._restart_reason = f"{nodes.names[first]}: {wrong[first]}"
        for node in wrong:
            self._motion.distrust(node)
            if node in nodes.members and not self.setup.compasses:
                self._placer.assumptions.heading_sigmas_rad[node] = math.pi
        ranged = [node for node in state.nodes if node not in nodes.targets]
        left = [node for node in ranged if node not in wrong]
        self._drop(list(wrong) if 2 * len(left) > len(ranged) else state.nodes, -math.inf)

    def _drop(self, dropped: list[int], valid_from_t: float) -> None:
        for node in dropped:
            self._placer.discard(node, valid_from_t)
            self._watchdog.clear(node)
        self._unreviewed = []
        self._adopt(self._state.only(node for node in self._state.nodes if node not in dropped))
