import errno
import math
import os
import threading

import numpy as np
import pytest
from mcap.reader import make_reader

from drivers.commands import Sticks
from drivers.readings import Attitude, Range
from onboard.core import Step
from onboard.link.keys import key_path, write_secret
from onboard.link.messages import Event, Received
from onboard.recording import writer
from onboard.recording.reader import open_log
from onboard.recording.writer import LogWriter
from tests.onboard.members import make_members, telemetry, until

NOTHING = Step([], [], [])


@pytest.fixture
def members(tmp_path):
    return make_members(folder=tmp_path)


@pytest.fixture
def new_log(members, tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "FLUSH_PERIOD_S", 0.01)
    return lambda folder=tmp_path: LogWriter(folder / "boat1.mcap", members.fleet, "boat1", 7, 1.7e9)


def numbers_in(log):
    return [tick.number for tick in open_log(log.path).ticks()]


def test_every_input_output_and_event_comes_back_as_it_went_in(new_log):
    readings, received = [Range(0.05, "radio", "2", 0.1 + 0.2)], [Received(0.07, telemetry("boat2", 99.0))]
    step = Step([Sticks(np.float64(1 / 3), -0.5)], [telemetry("boat1", 0.1)], [Event(0.1, "notice", "note", "Zürich")])
    with new_log() as log:
        log.record(0.1, readings, received, step)
    (tick,) = open_log(log.path).ticks()
    assert (tick.t, tick.readings, tick.received) == (0.1, readings, received)
    assert (tick.commands, tick.sent, tick.events) == step


def test_a_number_that_json_lacks_comes_back_as_nan(new_log):
    with new_log() as log:
        log.record(0.1, [Attitude(0.1, "autopilot", 0.0, math.inf, math.nan)], [], NOTHING)
    (attitude,) = open_log(log.path).records(Attitude)
    assert math.isnan(attitude.pitch_rad) and math.isnan(attitude.yaw_rad)


def test_a_log_holds_the_fleet_file_and_no_secret(members, new_log, tmp_path):
    write_secret(key_path(tmp_path, "boat1"), members.secrets["boat1"])
    with new_log() as log:
        log.record(0.1, [], [], Step([], [telemetry("boat1", 0.1)], []))
    with log.path.open("rb") as file:
        text = log.path.read_bytes() + b"".join(message.data for _, _, message in make_reader(file).iter_messages())
    assert open_log(log.path).fleet.vehicles == members.fleet.vehicles
    assert members.fleet.vehicles["boat2"].key.encode() in text
    assert not any(secret.encode() in text for secret in members.secrets.values())


def test_an_earlier_log_is_never_replaced(new_log):
    with new_log() as first, new_log() as second, new_log() as third:
        first.record(0.1, [], [], NOTHING)
    assert [log.path.name for log in (first, second, third)] == ["boat1.mcap", "boat1.2.mcap", "boat1.3.mcap"]
    assert numbers_in(first) == [0]


def test_fault_21_a_write_that_fails_half_way_costs_only_its_own_ticks(new_log, monkeypatch):
    def half_then_full(descriptor, data, offset, write=os.pwrite):
        write(descriptor, data[: len(data) // 2], offset)
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with new_log() as log:
        log.record(0.1, [], [], NOTHING)
        until(lambda: numbers_in(log))
        with monkeypatch.context() as disk:
            disk.setattr(os, "pwrite", half_then_full)
            log.record(0.2, [Range(0.2, "radio", "2", 5.0)], [], NOTHING)
            until(lambda: "No space left" in log.error)
        log.record(0.3, [Range(0.3, "radio", "2", 6.0)], [], NOTHING)
        until(lambda: not log.error)
    assert numbers_in(log) == [0, 2]
    with log.path.open("rb") as file:
        assert len(list(make_reader(file, validate_crcs=True).iter_messages())) == 3


def test_a_folder_that_cannot_be_made_is_an_alert_until_it_can(new_log, tmp_path):
    (obstacle := tmp_path / "card").touch()
    with new_log(obstacle / "logs") as log:
        assert "card" in log.error
        obstacle.unlink()
        until(lambda: not log.error)
        log.record(0.1, [], [], NOTHING)
    assert numbers_in(log) == [0]


def test_a_disk_that_hangs_holds_up_no_tick_and_bounds_the_memory(new_log, monkeypatch):
    released, hanging = threading.Event(), threading.Event()
    with new_log() as log:
        monkeypatch.setattr(
            os, "pwrite", lambda *a, write=os.pwrite: hanging.set() or (released.wait(30) and write(*a))
        )
        log.record(0.0, [], [], NOTHING)
        assert hanging.wait(30)
        for number in range(1, 1000):
            log.record(number / 10, [], [], NOTHING)
        assert "does not keep up" in log.error
        released.set()
    assert numbers_in(log) == list(range(301))


def test_a_slow_sync_keeps_nothing_from_the_file(new_log, monkeypatch):
    released, syncing = threading.Event(), threading.Event()
    monkeypatch.setattr(os, "fsync", lambda _: syncing.set() or released.wait(60))
    with new_log() as log:
        assert syncing.wait(30)
        log.record(0.1, [], [], NOTHING)
        until(lambda: numbers_in(log) == [0])
        released.set()
