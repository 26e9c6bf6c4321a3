import cmath
import csv
import math

import pytest

from drivers.errors import InputError
from groundstation.export.folder import write_export
from groundstation.runs.run import Run
from tests.groundstation.lake import HOSTILE_TEXT, TEN_DAYS_S, Lake

LAKE = Lake(wall_errors_s={"boat2": -TEN_DAYS_S})


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    return LAKE.write(tmp_path_factory.mktemp("logs"))


@pytest.fixture(scope="module")
def exported(logs, tmp_path_factory, gyre):
    out = tmp_path_factory.mktemp("export")
    assert gyre("export", logs, "--out", out).returncode == 0
    return out


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("truth", "t,vehicle,x,y,yaw"),
        ("odometry", "t,vehicle,x,y,yaw"),
        ("ranges", "t,vehicle,peer,range"),
        ("bearings", "t,vehicle,target,bearing"),
        ("estimates", "t,vehicle,peer,forward,left"),
    ],
)
def test_each_file_has_the_layout_and_runs_in_order_over_the_mission(exported, name, header):
    table = rows(exported / f"{name}.csv")
    times = [float(row["t"]) for row in table]
    assert ",".join(table[0]) == header
    assert times == sorted(times)
    assert (times[0], times[-1]) == pytest.approx((0, 20), abs=0.03)
    assert {row["vehicle"] for row in table} == set(LAKE.names)


def test_the_values_are_those_of_the_trial(exported):
    def seen(row, peer):
        name, t = row["vehicle"], float(row["t"])
        return (LAKE.place(peer, t) - LAKE.place(name, t)) * cmath.rect(1, -LAKE.yaw(name, t))

    for row in rows(exported / "estimates.csv"):
        assert abs(complex(float(row["forward"]), float(row["left"])) - seen(row, row["peer"])) < 0.02
    for row in rows(exported / "ranges.csv"):
        assert float(row["range"]) == pytest.approx(abs(seen(row, row["peer"])), abs=0.001)
    for row in rows(exported / "bearings.csv"):
        assert float(row["bearing"]) == pytest.approx(math.pi / 2, abs=0.001)
        assert row["target"] == "target"
    for row in rows(exported / "odometry.csv"):
        way = LAKE.place(row["vehicle"], float(row["t"])) - LAKE.place(row["vehicle"], 0)
        assert abs(complex(float(row["x"]), float(row["y"])) - way) < 0.02
    origins = [
        complex(float(row["x"]), float(row["y"])) - LAKE.place(row["vehicle"], float(row["t"]))
        for row in rows(exported / "truth.csv")
    ]
    assert max(abs(origin - origins[0]) for origin in origins) < 0.02


def test_an_autopilots_words_cannot_become_a_formula(exported):
    assert [row["text"] for row in rows(exported / "events.csv") if row["event"] == "notice"] == [f"'{HOSTILE_TEXT}"]


def test_whole_keeps_the_time_before_the_start(logs, tmp_path):
    write_export(Run(logs), tmp_path, whole=True)
    assert float(rows(tmp_path / "ranges.csv")[0]["t"]) == pytest.approx(-4, abs=0.03)


def test_files_are_replaced_only_by_force_and_none_of_the_old_export_stays(tmp_path):
    run, out = Run(Lake(gnss=False, duration_s=2).write(tmp_path / "logs")), tmp_path / "out"
    out.mkdir()
    (out / "truth.csv").write_text("old")
    (out / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="--force"):
        write_export(run, out)
    assert {path.name for path in out.iterdir()} == {"truth.csv", "notes.txt"}
    written = write_export(run, out, force=True)
    assert {path.name for path in out.iterdir()} == {*written, "notes.txt"}
    assert "truth.csv" not in written


def test_a_folder_with_no_logs_is_bad_input_and_nothing_is_written(gyre, tmp_path):
    result = gyre("export", tmp_path, "--out", tmp_path / "out")
    assert result.returncode == 2
    assert "holds no .mcap log" in result.stderr
    assert not (tmp_path / "out").exists()
