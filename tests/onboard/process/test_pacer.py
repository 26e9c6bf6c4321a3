import pytest

from onboard.process.pacer import Pacer


class Clock:
    def __init__(self):
        self.t = 5000.0
        self.pacer = Pacer(0.1, lambda: self.t, self.spend)

    def spend(self, seconds):
        self.t += seconds + 2e-4  # a sleep is never exact

    def tick(self, work_s=0.0):
        *_, now = self.pacer.polls()
        self.t += work_s
        return now


def test_deadlines_do_not_drift_with_the_work():
    clock = Clock()
    times = [clock.tick(work_s=0.03) for _ in range(1000)]
    assert times[-1] == pytest.approx(100.0, abs=0.002)
    assert clock.pacer.missed == 0 and clock.pacer.load == pytest.approx(0.3, abs=0.01)


def test_ports_are_polled_many_times_a_tick():
    assert len(list(Clock().pacer.polls())) >= 9


def test_a_stall_is_counted_and_never_made_up_for():
    clock = Clock()
    clock.tick(work_s=2.0)
    times = [clock.tick()]
    assert clock.pacer.late_s == pytest.approx(1.9, abs=0.01) and clock.pacer.missed == 19
    times += [clock.tick(), clock.tick()]
    assert times == pytest.approx([2.1, 2.2, 2.3], abs=0.002)
    assert clock.pacer.load < 0.2


def test_ticks_that_always_overrun_show_as_load():
    clock = Clock()
    for _ in range(60):
        clock.tick(work_s=0.13)
    assert clock.pacer.load > 1 and clock.pacer.missed > 10
