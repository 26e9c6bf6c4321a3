import cmath
import csv
import json

import pytest

from drivers.errors import InputError
from groundstation.predicting import Fix, predict_tracks, read_tracks, score

CLEAN = "t,vehicle,x,y\n" + "".join(f"{t},a,{2.5 * t},1.5\n{t},b,0.5,{-t}\n" for t in range(12))


def circling(seconds, scale=1.0):
    return [Fix(t, f"b{k}", scale * cmath.rect(10 + k, 0.12 * t + 2 * k)) for t in range(seconds) for k in range(3)]


@pytest.mark.parametrize("race", ["race5", "race6"])
def test_it_beats_constant_velocity_on_real_races(gyre, shared, tmp_path, race):
    tracks = shared / "datasets" / "sailgp" / race / "truth.csv"
    result = json.loads(gyre("predict", tracks, "--horizon", 10, "--out", tmp_path / "out.csv", "--json").stdout)
    true, said = (
        {(float(row["t"]), row["vehicle"]): complex(float(row["x"]), float(row["y"])) for row in rows}
        for rows in (csv.DictReader(path.read_text().splitlines()) for path in (tracks, tmp_path / "out.csv"))
    )
    assert said.keys() == true.keys()
    known = [(t, boat) for t, boat in true if (t - 1, boat) in true and (t + 10, boat) in true]
    ours = sum(abs(said[t, boat] - true[t + 10, boat]) ** 2 for t, boat in known)
    plain = sum(abs(11 * true[t, boat] - 10 * true[t - 1, boat] - true[t + 10, boat]) ** 2 for t, boat in known)
    assert (ours / plain) ** 0.5 <= 0.85
    assert result["score"]["rms_m"] == pytest.approx((ours / len(known)) ** 0.5, rel=0.02)


def test_it_never_looks_ahead():
    fixes = circling(80)
    assert list(predict_tracks(fixes[:150], 5)) == list(predict_tracks(fixes, 5))[:150]


@pytest.mark.parametrize("scale", [1.0, 1000.0])
def test_it_learns_a_circle_of_any_size(scale):
    fixes = circling(120, scale)
    predictions = list(predict_tracks(fixes, 10))
    result = score(fixes[180:], predictions[180:], 10)
    assert result.rms_m < 0.1 * result.constant_velocity_rms_m


def test_moored_boats_gaps_and_single_fixes_give_sound_predictions():
    fixes = [Fix(t, "moored", 5 + 5j) for t in (*range(90), *range(5000, 5030))] + [Fix(6000, "once", 1j)]
    assert [each.place_m for each in predict_tracks(fixes, 10)] == [fix.place_m for fix in fixes]


def test_order_repeats_and_empty_positions_change_nothing(tmp_path):
    header, *rows = CLEAN.splitlines()
    (tmp_path / "clean.csv").write_text(CLEAN)
    (tmp_path / "untidy.csv").write_text("\n".join([header, *rows[::-1], rows[3], "4.5,a,,"]))
    assert read_tracks(tmp_path / "untidy.csv") == (read_tracks(tmp_path / "clean.csv")[0], 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN + "3,a,0,0\n", "line 26: 'a' is in two places at t = 3"),
        ("t,vehicle,lat,lon\n0,a,1,2\n", "no column 'x'"),
        ("t,vehicle,x,y\n", "no positions"),
        (CLEAN + "20,a,1e12,0\n", "in metres"),
        ("t,vehicle,x,y\n" + "".join(f"0,b{k},0,0\n" for k in range(201)), "the limit is 200"),
    ],
    ids=["two places", "degrees", "empty", "huge", "too many"],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "tracks.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_tracks(tmp_path / "tracks.csv")


def test_no_file_is_replaced_by_accident(gyre, tmp_path):
    tracks, other = tmp_path / "tracks.csv", tmp_path / "other.csv"
    tracks.write_text(CLEAN)
    other.write_text(CLEAN)
    for options in (
        [tracks, "--horizon", 2, "--force"],
        [other, "--horizon", 2],
        [other, "--horizon", "nan", "--force"],
    ):
        assert gyre("predict", tracks, "--out", *options).returncode == 2
    assert tracks.read_text() == other.read_text() == CLEAN
    assert gyre("predict", tracks, "--out", other, "--horizon", 2, "--force").returncode == 0
    assert other.read_text().splitlines()[-2:] == ["11.0,a,32.5,1.5", "11.0,b,0.5,-13.0"]
