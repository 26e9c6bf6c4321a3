"""Who is on the circle, and where our own place on it is."""

import cmath
import math
from dataclasses import dataclass

from onboard.control.formation import Circle, Consensus, Course, Ring, saturate
from onboard.control.helm import response_per_s
from onboard.control.oscillator import coupling_radps, spacing_error_rad
from onboard.control.proximity import Proximity
from onboard.estimation.fleet import TARGET, Belief, Track
from onboard.fleet import Fleet
from onboard.missions.base import Tick
from onboard.missions.encircle.doubt import sigma_m
from onboard.missions.encircle.exchange import LATE_S, is_heard, shared_phase_rad
from onboard.missions.encircle.settings import EncircleSettings

_ARRIVING_RADII = 1.6  # a boat much further out than this, and than we are, has yet to arrive
_MISFIT_SHARE = 0.2  # of the radius
_MISFIT_S = 2.0
_AHEAD_S = 9.0  # about half a detour


@dataclass(slots=True)
class _Member:
    phase_rad: float  # in our compass frame
    vouched_t: float  # when it was last heard, or a range agreed with its place


class Places:
    """The order of the boats is whatever they have: each closes on the even ring that is nearest."""

    def __init__(self, fleet: Fleet, proximity: Proximity) -> None:
        self.members: dict[str, _Member] = {}
        self.phase_rad: float | None = None  # of our own place, while we take one
        self.spacing_rad = 0.0
        self.ahead_m = 0j  # from us: where the circle will soon have taken us
        self._ring = Ring(response_per_s(fleet.platform), fleet.platform.max_speed_mps)
        self._patience_s = fleet.safety.peer_lost_s
        self._proximity = proximity

    def leave(self) -> None:
        self.phase_rad, self.spacing_rad = None, 0.0
        self.members.clear()

    def course(self, tick: Tick, belief: Belief, settings: EncircleSettings) -> Course:
        target = belief.tracks[TARGET]
        own_m, target_mps = -complex(*target.position_m), complex(*target.velocity_mps)
        circle = Circle(settings.radius_m, settings.rate_radps * tick.pace)
        ahead_rad = saturate(circle.rate_radps * _AHEAD_S, 1.0).real
        ahead_s = ahead_rad / circle.rate_radps if circle.rate_radps else _AHEAD_S
        self.ahead_m = target_mps * ahead_s + cmath.rect(circle.radius_m, cmath.phase(own_m) + ahead_rad) - own_m
        self._muster(tick, belief, own_m, settings)
        phases_rad = [member.phase_rad for member in self.members.values()]
        self.spacing_rad = spacing_error_rad(cmath.phase(own_m), phases_rad)
        if not settings.paper_control:
            self.phase_rad = cmath.phase(own_m) + self.spacing_rad
            ring = Ring(self._ring.gain_per_s * tick.pace, self._ring.top_mps)
            scale = 1 / belief.gauges.get("odometry_scale", 1.0)
            return ring.course(circle, own_m, target_mps, self.spacing_rad, scale)

        paper = settings.paper
        phase_rad = cmath.phase(own_m) if self.phase_rad is None else self.phase_rad + circle.rate_radps * tick.dt
        pull_radps = coupling_radps(phase_rad, phases_rad, paper.coupling_radps or abs(settings.rate_radps))
        self.phase_rad = phase_rad + pull_radps * min(tick.dt, LATE_S)
        peers = [
            (complex(*track.position_m), member.phase_rad)
            for name, member in self.members.items()
            if (track := belief.tracks.get(name)) and track.age_s < LATE_S
        ]
        law = Consensus(paper.gain_per_s, paper.correction_mps * tick.pace, settings.target_speed_mps)
        return law.course(
            Circle(circle.radius_m, circle.rate_radps + pull_radps), own_m, target_mps, self.phase_rad, peers
        )

    def _muster(self, tick: Tick, belief: Belief, own_m: complex, settings: EncircleSettings) -> None:
        far_m = _ARRIVING_RADII * max(settings.radius_m, abs(own_m))
        for name, peer in tick.peers.items():
            phase_rad, track = shared_phase_rad(peer), belief.tracks.get(name)
            if not is_heard(peer, tick.now):
                self._keep_place_of_silent(name, track, tick, own_m, settings)
                continue
            peer_m = own_m + complex(*track.position_m) if track else 0j
            if phase_rad is None or (abs(peer_m) > far_m and not settings.paper_control):
                self.members.pop(name, None)
            elif track and not settings.paper_control:
                # Where we see it ourselves, so that no compass comes into the spacing.
                self.members[name] = _Member(cmath.phase(peer_m), tick.now)
            else:
                since_rad = settings.rate_radps * (tick.now - peer.sent_t)
                self.members[name] = _Member(
                    phase_rad + since_rad + (track.heading_offset_rad if track else 0.0), tick.now
                )

    def _keep_place_of_silent(
        self, name: str, track: Track | None, tick: Tick, own_m: complex, settings: EncircleSettings
    ) -> None:
        """A boat that is only cut off goes on circling. Its place is kept for as long as ranges say that it does."""
        if (member := self.members.get(name)) is None:
            return
        member.phase_rad += settings.rate_radps * tick.dt
        range_m = self._proximity.range_m(name, tick.now)
        expected_m = cmath.rect(settings.radius_m, member.phase_rad) - own_m
        misfit_m = math.inf if range_m is None else abs(range_m - abs(expected_m))
        if track:
            misfit_m = max(misfit_m, abs(complex(*track.position_m) - expected_m) - 2 * sigma_m(track))
        if misfit_m < _MISFIT_SHARE * settings.radius_m:
            member.vouched_t = tick.now
        elif tick.now - member.vouched_t > (self._patience_s if range_m is None else _MISFIT_S):
            del self.members[name]
