"""The newest word from each peer, dated by our own clock."""

import math
from dataclasses import dataclass

from onboard.link.messages import Telemetry

# The least lag is kept, since queues only add delay; it may rise this fast, to follow a drifting clock.
_LAG_RISE = 2e-4
# A message this much slower than the quickest is backlog from an outage.
MAX_BACKLOG_S = 2.0
_REBASE_AFTER_S = 5.0


@dataclass(slots=True)
class Peer:
    telemetry: Telemetry
    heard_t: float  # when it arrived
    lag_s: float  # the least of (our clock on arrival - theirs on sending): the offset plus one delay
    return_lag_s: float | None = None  # the same, as they measure it for us
    fresh: bool = True  # it arrived since the last tick
    rebooted: bool = False  # with `fresh`: a new process, whose displacement starts again from zero
    fingerprint: str = ""
    late_since_t: float = math.inf

    @property
    def offset_s(self) -> float:
        """Add this to a time on their clock to get it on ours. Equal delays each way cancel."""
        if self.return_lag_s is None:
            return self.lag_s
        delay_s = (self.lag_s + self.return_lag_s) / 2
        # A return lag measured against our previous process would give a nonsensical delay.
        return self.lag_s - delay_s if 0 <= delay_s <= MAX_BACKLOG_S else self.lag_s

    @property
    def sent_t(self) -> float:
        return self.telemetry.t + self.offset_s


class Roster:
    def __init__(self, name: str) -> None:
        self._name = name
        self.peers: dict[str, Peer] = {}

    def begin_tick(self) -> None:
        for peer in self.peers.values():
            peer.fresh = peer.rebooted = False

    def hear(self, t: float, telemetry: Telemetry) -> None:
        lag_s = t - telemetry.t
        peer = self.peers.get(telemetry.sender)
        if peer is None or peer.telemetry.boot != telemetry.boot:
            peer = self.peers[telemetry.sender] = Peer(telemetry, t, lag_s, rebooted=peer is not None)
        elif telemetry.t <= peer.telemetry.t or self._is_backlog(peer, t, lag_s):
            return
        peer.lag_s = min(lag_s, peer.lag_s + _LAG_RISE * (t - peer.heard_t))
        peer.telemetry, peer.heard_t, peer.fresh = telemetry, t, True
        peer.fingerprint = telemetry.fingerprint or peer.fingerprint
        if telemetry.lags_s:
            peer.return_lag_s = telemetry.lags_s.get(self._name)

    def lags_s(self) -> dict[str, float]:
        return {name: round(peer.lag_s, 4) for name, peer in self.peers.items()}

    @staticmethod
    def _is_backlog(peer: Peer, t: float, lag_s: float) -> bool:
        if lag_s - peer.lag_s <= MAX_BACKLOG_S:
            peer.late_since_t = math.inf
            return False
        peer.late_since_t = min(peer.late_since_t, t)
        if t - peer.late_since_t < _REBASE_AFTER_S:
            return True
        # A backlog comes in one burst. Steady lateness means that their clock paused, as in a suspend.
        peer.lag_s, peer.return_lag_s, peer.late_since_t = lag_s, None, math.inf
        return False
