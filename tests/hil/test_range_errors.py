import numpy as np
import pytest
from pytest import approx

from drivers.errors import InputError
from hil.range_errors import modelled_errors, recorded_errors
from hil.scenario import load_scenario
from hil.worlds.settings import WorldSettings


def world_with(tmp_path, text):
    (path := tmp_path / "errors.csv").write_text(text)
    return load_scenario("encircle", changes={"world": {"range_errors": str(path), "vehicles": 3}}).build_world(0)


@pytest.mark.parametrize("kind", ["mixture", "lognormal"])
def test_both_models_have_no_bias_and_the_same_variance(kind):
    draw = modelled_errors(WorldSettings(range_noise=kind), np.random.default_rng(0))
    errors_m = np.array([draw() for _ in range(100_000)])
    assert errors_m.mean() == approx(0, abs=0.005) and errors_m.var() == approx(0.109, rel=0.1)


def test_each_link_replays_its_own_series_and_both_ends_suffer_alike(tmp_path):
    rows = [f"1,{link},{step / 2},{link + step / 100}" for link in range(3) for step in range(10)]
    world = world_with(tmp_path, "\n".join(["run,link,t,error", *rows]))
    first, second = recorded_errors(world, "boat1"), recorded_errors(world, "boat2")
    assert first["boat2"] == second["boat1"]
    assert {int(series.at(0)) for series in (*first.values(), second["boat3"])} == {0, 1, 2}
    assert len({first["boat2"].at(step / 2) for step in range(10)}) == 10


def test_a_file_with_no_rows_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"errors\.csv"):
        recorded_errors(world_with(tmp_path, "t,error\n"), "boat1")
