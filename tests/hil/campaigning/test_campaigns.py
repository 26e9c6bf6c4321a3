import csv
import json
import multiprocessing
from xml.etree import ElementTree

import msgspec
import pytest

from hil.campaigning import workers
from hil.campaigning.conduct import conduct
from hil.campaigning.plan import load_campaign

CAMPAIGN = """
about = "=A small campaign"
runs = 2

[[case]]
scenario = "encircle"
name = "=pair"
methods = ["joint", "kf"]
set = { world.vehicles = 2, world.duration_s = 4, expect = { inherit = false, min_separation_m = { min = 1.5 } } }
vary = { mission.radius_m = [10, 20] }
"""


@pytest.fixture(scope="module")
def campaign_file(tmp_path_factory):
    (path := tmp_path_factory.mktemp("campaign") / "small.toml").write_text(CAMPAIGN)
    return path


@pytest.fixture(scope="module")
def reference(campaign_file):
    record = conduct(load_campaign(campaign_file), processes=1)
    assert [len(case.runs) for case in record.cases] == [2] * 4
    return msgspec.json.encode(record)


def test_a_lost_worker_process_changes_no_result(campaign_file, reference):
    killed = []

    def kill_one(done, _):
        if done == 1:
            killed.append(multiprocessing.active_children()[-1])
            killed[0].kill()

    assert msgspec.json.encode(conduct(load_campaign(campaign_file), processes=2, on_progress=kill_one)) == reference
    assert killed[0].exitcode == -9


def test_a_cluster_that_loses_a_worker_gives_the_same_results(campaign_file, reference):
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        victim = cluster.workers[0].process.process

        def kill_one(done, _):
            if done == 1:
                victim._process.kill()

        record = conduct(load_campaign(campaign_file), cluster=cluster.scheduler_address, on_progress=kill_one)
        assert not victim.is_alive()
    assert msgspec.json.encode(record) == reference


def test_an_interrupted_campaign_goes_on_where_it_was(campaign_file, reference, tmp_path, monkeypatch):
    def interrupt(done, _):
        if done == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        conduct(load_campaign(campaign_file), tmp_path, processes=1, on_progress=interrupt)
    journal = tmp_path / "journal.jsonl"
    journal.write_bytes(journal.read_bytes()[:-20])  # as a power cut leaves it
    seeds, simulate = [], workers.simulate
    monkeypatch.setattr(workers, "simulate", lambda *job: seeds.append(job[1]) or simulate(*job))
    assert msgspec.json.encode(conduct(load_campaign(campaign_file), tmp_path, processes=1)) == reference
    assert len(seeds) == 4


def test_the_command_writes_csv_junit_and_a_report_and_exits_by_the_verdict(gyre, campaign_file, tmp_path):
    impossible = "expect.min_separation_m.min=1000"
    result = gyre("campaign", campaign_file, "--runs", 1, "--jobs", 1, "--set", impossible, "--out", tmp_path, "--json")
    assert (result.returncode, json.loads(result.stdout)["passed"]) == (1, False)
    with (tmp_path / "runs.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [(row["method"], row["mission.radius_m"]) for row in rows] == [
        (method, radius) for radius in ("10", "20") for method in ("joint", "kf")
    ]
    assert not rows[0]["case"].startswith("=")
    assert len(ElementTree.parse(tmp_path / "junit.xml").findall(".//failure")) == 4
    assert "A small campaign" in (tmp_path / "report.html").read_text()
