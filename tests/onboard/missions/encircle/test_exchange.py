import math

import msgspec
import pytest

from drivers.readings import Attitude, Bearing, Range
from hil.scenario import load_scenario
from onboard.link.messages import State, Telemetry
from onboard.link.roster import Peer
from onboard.missions.base import Tick
from onboard.missions.encircle.exchange import Exchange, shared_phase_rad
from onboard.missions.encircle.share import MAX_DETECTIONS, EncircleShare, RangeFrame
from onboard.navigation import Navigation

FLEET = load_scenario("encircle").fleet


def measured(*readings, label=""):
    """What boat2 makes of these readings at its time 50, heading north."""
    navigation, exchange = Navigation(FLEET, "boat2"), Exchange(FLEET, "boat2", label)
    navigation.update(50.0, [Attitude(50.0, "autopilot", 0.0, 0.0, math.pi / 2)])
    own = exchange.own(Tick(50.0, 0.1, True, 1.0, navigation, readings, {}))
    return own, exchange.share(own, 1.0)


def heard(share, fresh=True):
    """By boat1, whose clock is 100 s ahead."""
    share = msgspec.msgpack.decode(msgspec.msgpack.encode(share), type=EncircleShare)
    said = Telemetry("boat2", 7, 50.0, State.ACTIVE, (3.0, 4.0, 0.0), (1.0, 0.0, 0.0), 0.0, share)
    peer = Peer(said, 150.0, 100.0, fresh=fresh)
    return Exchange(FLEET, "boat1", "").with_peers(measured()[0], {"boat2": peer}), peer


def test_a_peer_gets_our_measurements_on_its_own_clock():
    _, share = measured(Range(49.95, "radio", "boat4", 21.2345), Bearing(49.9, "camera", 0.3, 0.0))
    everyone, peer = heard(share)
    (ranges,), (picture,) = everyone.ranges, everyone.bearings
    assert (ranges.observer, ranges.peers) == ("boat2", ["boat4"])
    assert (ranges.t, *ranges.ranges_m) == pytest.approx((149.95, 21.2345), abs=1e-3)
    assert (picture.t, *picture.angles_rad) == pytest.approx((149.9, math.pi / 2 + 0.3), abs=1e-3)
    assert shared_phase_rad(peer) == pytest.approx(1.0)


def test_a_message_is_used_only_once():
    assert not heard(measured(Range(50.0, "radio", "boat4", 21.0))[1], fresh=False)[0].ranges


def test_old_impossible_and_superseded_ranges_are_left_out():
    stamps = [(40.0, "boat1", 9.0), (50.0, "boat3", -2147.0), (49.9, "boat4", 20.0), (50.0, "boat4", 21.0)]
    own, _ = measured(*(Range(t, "radio", peer, range_m) for t, peer, range_m in stamps))
    assert [(frame.peers, frame.ranges_m) for frame in own.ranges] == [(["boat4"], [21.0])]


def test_a_crowded_picture_keeps_its_surest_detections_of_the_label():
    crowd = [Bearing(50.0, "camera", -n / 100, 0.0, "Boat", n / 100) for n in range(30)]
    own, _ = measured(*crowd, Bearing(50.0, "camera", 1.0, 0.0, "duck", 1.0), label="boat")
    assert own.bearings[0].angles_rad == pytest.approx([math.pi / 2 - (29 - n) / 100 for n in range(MAX_DETECTIONS)])


@pytest.mark.parametrize(("radios", "ranges"), [((9,), (1000,)), ((1,), (1000,)), ((0, 2), (1000,)), ((), ())])
def test_a_peers_senseless_frame_is_dropped(radios, ranges):
    assert not heard(EncircleShare(ranges=(RangeFrame(0, radios, ranges),)))[0].ranges
