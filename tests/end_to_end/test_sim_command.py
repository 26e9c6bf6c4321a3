import json

import pytest

SHORT = ("--set", "world.duration_s=4", "--set", "world.vehicles=2", "--set", "expect.inherit=false")


def test_seeds_count_up_and_the_json_has_the_promised_shape(gyre):
    result = gyre("sim", "encircle", *SHORT, "--seed", 7, "--runs", 2, "--jobs", 1, "--json")
    verdict = json.loads(result.stdout)
    assert (result.returncode, verdict["passed"]) == (0, True)
    assert [(run["seed"], run["passed"]) for run in verdict["runs"]] == [(7, True), (8, True)]
    separations = [run["metrics"]["min_separation_m"] for run in verdict["runs"]]
    assert verdict["median"]["min_separation_m"] == pytest.approx(sum(separations) / 2)


def test_a_run_is_never_written_over_another(gyre, tmp_path):
    assert gyre("sim", "encircle", *SHORT, "--out", tmp_path).returncode == 0
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert {"boat1.mcap", "boat2.mcap"} <= set(before)
    again = gyre("sim", "encircle", *SHORT, "--out", tmp_path)
    assert (again.returncode, "already holds" in again.stderr) == (2, True)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("sim", "encircle", "--method", "jiont"), "Did you mean 'joint'"),
        (("sim", "encircle", "--set", "mission.radius_m"), "KEY=VALUE"),
        (("sim", "encircle", "--set", "world.range_errors=nowhere.csv"), "nowhere.csv"),
        (("sim", "encircle", "--set", "expect.peer_eror_m.max=1"), "Did you mean 'peer_error_m'"),
        (("sim", "encircle", "--runs", "999999999"), "the limit is"),
        (("hil", "encircle", "--real", "boat1.radoi=/dev/null"), "Did you mean 'boat1.radio'"),
        (("hil", "encircle", "--sitl", "boat1=nowhere"), "not an executable"),
    ],
)
def test_bad_input_exits_with_2_and_a_remedy(gyre, arguments, message):
    result = gyre(*arguments, *SHORT[:4])
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr


def test_the_benchmark_times_the_fleets_that_it_is_asked_for(gyre):
    result = json.loads(gyre("benchmark", "--vehicles", 2, "--json").stdout)
    (cost,) = result["ticks"]
    assert cost["vehicles"] == 2
    assert 0 < cost["median_ms"] <= cost["p99_ms"]
    assert result["largest_fleet"] in (0, 2)
