from groundstation.runs.episodes import episodes_of, without_repeats
from onboard.link.messages import Event


def overrun(t, vehicle, cleared=False):
    return t, vehicle, Event(t, "loop_overrun", "warn", f"The loop missed a deadline (by {t} s)", cleared=cleared)


def notice(t, vehicle, text):
    return t, vehicle, Event(t, "notice", "note", text)


def test_what_several_say_at_once_is_one_episode_that_lasts_until_the_last_clears():
    events = [overrun(1, "boat10"), overrun(2, "boat2"), overrun(4, "boat2", True), overrun(7, "boat10", True)]
    assert episodes_of(events[:3])[0].lasted_s is None
    (episode,) = episodes_of(events)
    assert (episode.vehicles, episode.text, episode.lasted_s) == (["boat2", "boat10"], "The loop missed a deadline", 6)


def test_a_warning_that_comes_back_is_counted_and_keeps_its_last_measurement():
    events = [overrun(t + cleared, "boat1", cleared) for t in (0, 10, 20) for cleared in (False, True)]
    (episode,) = without_repeats(episodes_of(events))
    assert (episode.t, episode.times, episode.text) == (20, 3, "The loop missed a deadline (by 20 s)")


def test_an_autopilots_notices_keep_their_brackets_and_their_repeats():
    events = [notice(0, "boat1", "EKF (1)"), notice(0, "boat2", "EKF (2)"), notice(9, "boat1", "EKF (1)")]
    assert [each.text for each in without_repeats(episodes_of(events))] == ["EKF (1)", "EKF (2)", "EKF (1)"]
