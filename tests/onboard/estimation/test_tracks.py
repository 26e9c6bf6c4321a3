import numpy as np
import pytest

from onboard.estimation.offsets import Picture
from onboard.estimation.tracks import Tracker, Tuning

BOATS_M = np.array([[0.0, 0.0], [7.0, 1.0], [-3.0, 9.0]])


class Water:
    """Two cameras over one patch. The second's GPS is off."""

    def __init__(self, offset_m=(0.0, 0.0), **tuning):
        self.tracker, self.t, self.offset_m = Tracker(2, 0, Tuning(**tuning)), 0.0, np.array(offset_m)
        self.random = np.random.default_rng(0)

    def watch(self, seconds, boats, false=0, observers=(0, 1)):
        for _ in range(round(seconds * 10)):
            self.t += 0.1
            self.tracker.predict(self.t)
            for observer in observers:
                true_m = np.reshape(boats(self.t), (-1, 2))
                seen_m = true_m[self.random.random(len(true_m)) > 0.15]
                points_m = np.vstack([seen_m, self.random.uniform(-25, 25, (false, 2))]) + observer * self.offset_m
                points_m = self.random.permutation(points_m + self.random.normal(0, 0.2, points_m.shape))
                if len(points_m):
                    self.tracker.take(Picture(observer, self.t, points_m, np.full(len(points_m), 0.04), (0, 0, 20)))
        return [track.serial for track in self.tracker.tracks]


def test_false_sightings_start_no_track_and_an_offset_is_found():
    water = Water((2.5, -2.0))
    assert len(water.watch(20, lambda t: BOATS_M, false=1)) == 3
    assert water.tracker.offset_m(1) == pytest.approx(water.offset_m, abs=0.2)


def test_boats_that_pass_close_keep_their_identity():
    water = Water()
    serials = water.watch(2, passing := lambda t: [[2 * t - 10, 1.0], [10 - 2 * t, -1.0]])
    sides = np.sign(water.tracker.positions_m[:, 1]).tolist()
    assert water.watch(8, passing) == serials
    assert np.sign(water.tracker.positions_m[:, 1]).tolist() == sides


def test_tracks_outlast_a_blind_spell_but_not_for_ever():
    water = Water(lost_after_s=12)
    serials = water.watch(10, lambda t: BOATS_M)
    water.watch(5, lambda t: [])
    assert water.watch(3, lambda t: BOATS_M) == serials
    assert water.watch(13, lambda t: []) == []


def test_a_track_ends_soon_where_working_cameras_see_open_water():
    water = Water()
    water.watch(20, lambda t: BOATS_M)
    assert len(water.watch(5, lambda t: BOATS_M[:2])) == 2


def test_an_offset_taken_from_the_wrong_boat_is_mended():
    water = Water((-5.5, 0.0))
    water.watch(2, lambda t: BOATS_M[:1], observers=[0])
    for _ in range(20):  # each sees only one boat, and the offset lays one upon the other
        water.watch(0.1, lambda t: BOATS_M[:1], observers=[0])
        water.watch(0.1, lambda t: BOATS_M[1:2], observers=[1])
    assert water.tracker.offset_m(1) == pytest.approx([1.5, 1.0], abs=0.5)
    assert len(water.watch(8, lambda t: BOATS_M)) == 3
    assert water.tracker.offset_m(1) == pytest.approx(water.offset_m, abs=0.3)
