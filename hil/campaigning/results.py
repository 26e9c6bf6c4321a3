"""A campaign's results, as files for people and for CI."""

from pathlib import Path
from xml.etree import ElementTree

from groundstation.atomic import replacing
from groundstation.campaignrecord import CampaignRecord, CaseResult, write_campaign_record
from groundstation.csvfile import write_rows
from onboard.printable import printable

RUNS_FILE = "runs.csv"
MEDIANS_FILE = "medians.csv"
JUNIT_FILE = "junit.xml"


def write_results(folder: Path, record: CampaignRecord) -> None:
    write_campaign_record(folder, record)
    keys = list(dict.fromkeys(key for case in record.cases for key in case.settings))
    metrics = list(dict.fromkeys(name for case in record.cases for name in case.median))

    def describe(case: CaseResult) -> list[object]:
        settings = (case.settings.get(key) for key in keys)
        return [case.name, case.scenario, case.method, *(str(v) if isinstance(v, list) else v for v in settings)]

    runs = (
        [*describe(case), run.seed, run.passed, *map(run.metrics.get, metrics), "; ".join(run.failures)]
        for case in record.cases
        for run in case.runs
    )
    medians = ([*describe(case), len(case.runs), case.passed, *map(case.median.get, metrics)] for case in record.cases)
    lead = ["case", "scenario", "method", *keys]
    write_rows(folder / RUNS_FILE, [*lead, "seed", "passed", *metrics, "failures"], runs)
    write_rows(folder / MEDIANS_FILE, [*lead, "runs", "passed", *metrics], medians)
    with replacing(folder / JUNIT_FILE) as file:
        print(_junit(record), file=file)


def _junit(record: CampaignRecord) -> str:
    """A test for each case, since `[expect]` judges its seeds together. XML cannot hold control characters."""
    counts = {"tests": str(len(record.cases)), "failures": str(sum(not case.passed for case in record.cases))}
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name=printable(record.name), errors="0")
    for case in record.cases:
        test = ElementTree.SubElement(suite, "testcase", classname=printable(record.name), name=printable(case.name))
        if not case.passed:
            failure = ElementTree.SubElement(test, "failure", message=printable(case.failures[0]))
            failure.text = "\n".join(map(printable, case.failures))
        medians = (f"median {name} = {value}" for name, value in case.median.items())
        ElementTree.SubElement(test, "system-out").text = "\n".join(medians)
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, encoding="unicode")
