import math

import pytest
from msgspec.structs import replace

from groundstation.console.history import PLOT_S, History
from onboard.view import View
from tests.groundstation.lake import Lake

TWISTED = {"boat1": 0.08, "boat2": -0.05}


def play(lake, until_s, truth=False, silent=lambda name, t: False, change=lambda status, t: status):
    """Each boat reports twice a second, at a moment of its own."""
    history = History(lake.fleet)
    for step in range(-20, round(10 * until_s) + 1):
        t = step / 10
        for index, name in enumerate(lake.names):
            if step % 5 == index and not silent(name, t):
                history.hear(t, change(lake.status(name, t), t))
        places = {name: lake.place(name, t) for name in (*lake.names, "target")}
        history.lay_out(t, {name: (at.real, at.imag, 0.0) for name, at in places.items()} if truth else {})
    return history


def longest_step_m(history, name, after_s=1.0):
    poses = [layout.vehicles[name][:2] for layout in history.layouts if layout.t > after_s]
    return max(map(math.dist, poses, poses[1:]))


def test_vehicles_are_marked_unknown_until_something_locates_them():
    history = play(Lake(), 2)
    assert {craft.basis for craft in history.scene(-0.5).crafts} == {"unknown"}
    assert {craft.basis for craft in history.scene(2).crafts} == {"estimate"}


def test_beliefs_lie_over_the_truth_whatever_the_compasses_say():
    lake = Lake(compass_errors_rad=TWISTED)
    history = play(lake, 10, truth=True)
    for viewer in lake.names:
        scene = history.scene(10, viewer)
        assert scene.viewer == viewer
        for each in (*scene.crafts, *scene.beliefs):
            assert abs(complex(*each.at[:2]) - lake.place(each.name, 10)) < 0.4
    assert math.cos(scene.crafts[0].yaw - lake.yaw("boat1", 10)) > 0.999


def test_a_wrong_belief_shows_against_the_truth():
    def stretch(status, t):
        wrong = tuple(replace(each, east_m=each.east_m + 5 * (each.peer == "target")) for each in status.view.estimates)
        return replace(status, view=replace(status.view, estimates=wrong))

    plots = {plot.title: plot for plot in play(Lake(), 5, truth=True, change=stretch).past(5).plots}
    errors = {series.name: series.values[-1] for series in plots["Off the truth, m"].series}
    assert errors == pytest.approx({"fleet": 0.0, "target": 5.0}, abs=0.3)


def test_the_plan_does_not_jump_when_its_anchor_falls_silent():
    history = play(Lake(), 20, silent=lambda name, t: name == "boat1" and t > 10)
    assert [history.scene(t).viewer for t in (9, 20)] == ["boat1", "boat2"]
    assert longest_step_m(history, "boat3", after_s=12.5) < 0.3
    assert longest_step_m(history, "boat3") < 1.0
    assert history.cards(20)[0].age_s == 10


def test_the_plan_does_not_jump_when_a_vehicle_restarts_from_zero():
    def restart(status, t):
        if t < 15 or status.sender != "boat1":
            return status
        return replace(status, boot=2, t=t - 15, displacement_m=(0.0, 0.0, 0.0), view=View())

    assert longest_step_m(play(Lake(), 20, change=restart), "boat2") < 1.0


def test_the_ellipse_is_two_sigmas_along_each_axis():
    assert play(Lake(), 2).scene(2).beliefs[-1].ellipse == (0.4, 0.2, 0.0)


def test_a_live_history_stays_bounded_and_keeps_a_silent_vehicles_last_word():
    history = play(Lake(), 150, silent=lambda name, t: name == "boat3" and t > 1)
    history.trim(150)
    assert history.layouts[0].t == 150 - PLOT_S
    assert history.cards(150)[2].status.sender == "boat3"
