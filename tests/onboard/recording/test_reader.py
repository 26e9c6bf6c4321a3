import shutil
from pathlib import Path

import pytest
from mcap.writer import Writer

from drivers.commands import Sticks
from drivers.errors import InputError
from drivers.readings import Range
from onboard.core import Step
from onboard.link.messages import Event, Status
from onboard.recording import salvage, writer
from onboard.recording.log import EmptyLogError
from onboard.recording.reader import open_log, open_run
from tests.onboard.members import make_members

FORMAT_1 = Path(__file__).with_name("format-1.mcap")  # written by gyre 0.1.0. Never write it again


@pytest.fixture
def small(tmp_path, monkeypatch):
    """A log of three chunks, each of two ticks."""
    monkeypatch.setattr(writer, "_LOSSLESS_CHUNK_TICKS", 2)
    with writer.LogWriter(tmp_path / "whole.mcap", make_members().fleet, "boat1", 7, 1.7e9, lossless=True) as log:
        for t in range(6):
            log.record(float(t), [Range(t, "radio", "2", 5.0 + t)], [], Step([Sticks(0.5, 0.0)] * (t > 2), [], []))
    return log.path


def test_fault_22_cut_at_any_byte_a_log_opens_with_all_that_was_flushed(small, tmp_path):
    whole, chunk_ends = list(open_log(small).ticks()), [c.offset + c.length for c in salvage.survey(small).chunks]
    cut, refused = shutil.copy(small, tmp_path / "cut.mcap"), []
    for size in reversed(range(small.stat().st_size)):
        with cut.open("r+b") as file:
            file.truncate(size)
        try:
            log = open_log(cut)
        except EmptyLogError:
            refused.append(size)
            continue
        assert list(log.ticks()) == whole[: 2 * sum(end <= size for end in chunk_ends)], size
        assert not log.damaged
    assert refused == list(reversed(range(len(refused)))) and len(refused) < chunk_ends[0]


def test_fault_22_the_zeros_that_a_power_cut_leaves_cost_only_their_chunk(small):
    data, last = small.read_bytes(), salvage.survey(small).chunks[-1]
    for size in range(last.offset - 9, last.offset + last.length - 8, 5):
        small.write_bytes(data[:size] + bytes(4096))
        assert [tick.t for tick in open_log(small).ticks()] == [0, 1, 2, 3], size


def test_a_flipped_byte_in_a_chunk_costs_that_chunk_and_invents_nothing(small):
    data, whole, first = small.read_bytes(), list(open_log(small).ticks()), salvage.survey(small).chunks[0]
    for place in range(first.offset - 9, first.offset + first.length):
        small.write_bytes(data[:place] + bytes([data[place] ^ 0xFF]) + data[place + 1 :])
        log = open_log(small)
        ticks = list(log.ticks())
        assert ticks == whole or (ticks == whole[2:] and log.damaged), place


def test_a_log_of_format_1_stays_readable():
    log = open_log(FORMAT_1)
    assert (log.header.format, log.vehicle, log.fleet.mission.radius_m, log.cut) == (1, "boat1", 15.0, False)
    ticks = list(log.ticks())
    assert [tick.number for tick in ticks] == list(range(len(ticks))) and not log.damaged
    for group in ("readings", "received", "commands", "sent", "events"):
        assert any(getattr(tick, group) for tick in ticks)
    assert "Now active; was engaging" in [event.text for event in log.records(Event)]
    assert {status.state for status in log.records(Status)} >= {"idle", "active", "stopped"}


def test_a_later_format_asks_for_an_upgrade(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "FORMAT", 2)
    writer.LogWriter(tmp_path / "later.mcap", make_members().fleet, "boat1", 7, 0.0, lossless=True).close()
    with pytest.raises(InputError, match=r"has format 2.*Upgrade gyre"):
        open_log(tmp_path / "later.mcap")


def test_what_is_not_our_log_is_named(tmp_path):
    (tmp_path / "text.mcap").write_text("t,range\n")
    with (tmp_path / "ros.mcap").open("wb") as file:
        (foreign := Writer(file)).start()
        foreign.finish()
    for name in ("text.mcap", "ros.mcap"):
        with pytest.raises(InputError, match=f"{name} is not a log of gyre's"):
            open_run(tmp_path / name)


def test_a_folder_as_people_copy_it_is_read_once_with_notes(recorded, tmp_path):
    folder = shutil.copytree(recorded(), tmp_path / "lake" / "logs")
    (folder / "boat2.mcap").rename(folder / "BOAT2.MCAP")
    shutil.copy(folder / "boat1.mcap", folder / "boat1 copy.mcap")
    (folder / "._boat1.mcap").write_bytes(b"\0\5\26\7 a Mac's")
    (folder / "boat3.2.mcap").touch()
    run = open_run(tmp_path / "lake")
    assert [log.vehicle for log in run.logs] == ["boat1", "boat2", "boat3"]
    assert sorted("copy of" in note for note in run.notes()) == [False, True]


def test_no_logs_and_several_runs_are_told_apart(recorded, tmp_path):
    with pytest.raises(InputError, match="There is no folder"):
        open_run(tmp_path / "nowhere")
    with pytest.raises(InputError, match=r"holds no \.mcap log"):
        open_run(tmp_path)
    for day in ("monday", "tuesday"):
        shutil.copytree(recorded(), tmp_path / day)
    with pytest.raises(InputError, match=r"holds 2 runs.*monday"):
        open_run(tmp_path)
