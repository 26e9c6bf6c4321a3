"""The manual's commands and examples, as printed."""

import re
import shlex
import tomllib

import pytest
import tomli_w
import typer
from typer.testing import CliRunner

from hil.campaigning.plan import load_campaign
from hil.scenario import load_scenario, shipped_names
from hil.sim import simulate
from onboard.cli.main import build_app
from onboard.fleetfile import load_fleet
from tests.hil.trials import short
from tests.support import ROOT

PAGES = sorted([ROOT / "README.md", *(ROOT / "docs").rglob("*.md")])
# These need a device, a running fleet or real time, and have tests of their own. Here they are only parsed.
LIVE = {"benchmark", "check", "demo", "hil", "probe", "run", "send", "station"}
SHORTER = ["--set", "world.duration_s=12", "--set", "expect.inherit=false", "--runs", "1"]


def blocks(page, language):
    return re.findall(rf"^ *```{language}\n(.*?)^ *```", page.read_text(), re.DOTALL | re.MULTILINE)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.strip().startswith("gyre ")]


def mentions(page):
    """Whole commands in running text. Those with a placeholder in capitals are patterns."""
    quoted = re.findall(r"`gyre ((?:sim|hil|campaign) [^`]+)`", page.read_text())
    return [shlex.split(each) for each in quoted if not re.search(r"(?<![\w.])[A-Z]+\b(?!=[\d-])|\.\.\.|…", each)]


def pages_with(find):
    return pytest.mark.parametrize("page", list(filter(find, PAGES)), ids=lambda page: str(page.relative_to(ROOT)))


@pytest.fixture(scope="module")
def app():
    return build_app()


@pages_with(lambda page: commands(page) + mentions(page))
def test_each_command_has_real_options_and_settings(page, app):
    subcommands = typer.main.get_command(app).commands
    for name, *arguments in commands(page) + mentions(page):
        given = subcommands[name].make_context(name, arguments).params
        settings = [each for each in given.get("assignments") or () if "range_errors" not in each]
        if name == "campaign" and given["name"]:
            assert load_campaign(given["name"], assignments=settings).cases
        elif name in ("sim", "hil") and given["name"] and not given["name"].endswith(".toml"):
            assert load_scenario(given["name"], settings, given["method"]).name in shipped_names()


def runnable(page):
    """The figures and the campaigns take many minutes, and are make targets."""
    wanted = [each for each in commands(page) if each[0] not in {*LIVE, "campaign"}]
    return [] if page.parent.name == "figures" else wanted


@pages_with(runnable)
def test_a_pages_commands_run_in_order(page, app, tmp_path, monkeypatch, request):
    (desk := tmp_path / "desk").mkdir()
    monkeypatch.chdir(desk)
    script = runnable(page)
    if any("../shared" in word for command in script for word in command):
        (tmp_path / "shared").symlink_to(request.getfixturevalue("shared"))
    written = {command[command.index("--out") + 1] for command in script if "--out" in command}
    if brought := {"day1", "runs/trial"} & {word for command in script for word in command} - written:
        simulate(short(duration_s=40, vehicles=3), 0, desk / brought.pop())  # the reader's own run
    (desk / "tracks.csv").write_text("t,vehicle,x,y\n" + "".join(f"{t},tern,{t},0\n" for t in range(30)))
    for command in script:
        result = CliRunner().invoke(app, command + SHORTER * (command[0] == "sim"), catch_exceptions=False)
        refused_on_purpose = "FS_ACTION=0" in command[-1]
        assert result.exit_code == refused_on_purpose, f"gyre {shlex.join(command)}\n{result.output}"


def test_the_python_api_page_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks(ROOT / "docs/api.md", "python"):
        exec(block, names)
    assert "sensor_stale" in capsys.readouterr().out
    assert names["estimator"].belief().tracks["b"].position_m == pytest.approx((21.5, 8.7), abs=0.3)


@pages_with(lambda page: page.name != "drivers.md" and blocks(page, "toml"))
def test_each_settings_example_loads(page, tmp_path):
    kind = page.stem if page.stem in ("monitor", "follow") else "encircle"
    for block in blocks(page, "toml"):
        table, path = tomllib.loads(block), tmp_path / "example.toml"
        if "case" in table:
            path.write_text(block)
            assert load_campaign(path).cases
        elif "format" in table:
            path.write_text(block)
            assert load_fleet(path).vehicles
        else:
            path.write_text(tomli_w.dumps({"extends": f"{kind}-field" if kind != "encircle" else kind} | table))
            assert load_scenario(path).fleet.mission.kind == kind


@pages_with(lambda page: True)
def test_each_link_leads_somewhere(page):
    for target, _, anchor in (link.partition("#") for link in re.findall(r"\]\(([^):]+)\)", page.read_text())):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], anchor


def test_each_of_the_25_field_faults_has_a_test():
    sources = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    assert {int(number) for number in re.findall(r"def test_fault_(\d\d)_", sources)} == set(range(1, 26))
