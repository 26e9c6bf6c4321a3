"""Installs gyre as a user would, into an empty environment, and runs it from another folder."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, skip_or_fail

pytestmark = pytest.mark.realtime
WHEELS = Path(sys.prefix, "wheels")
OFFLINE = os.environ | {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(WHEELS), "PIP_DISABLE_PIP_VERSION_CHECK": "1"}
SHORT = ["--set", "world.duration_s=3", "--set", "world.vehicles=2", "--set", "expect.inherit=false"]


def run(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, env=OFFLINE, **options)
    assert result.returncode == 0, result.stdout[-2000:] + result.stderr[-2000:]
    return result


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A repository of the working tree, whether or not that is committed."""
    if not WHEELS.is_dir():
        skip_or_fail("needs the wheels that `make test` gathers")
    folder = tmp_path_factory.mktemp("source")
    for name in ("drivers", "onboard", "groundstation", "hil"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    git = ("git", "-C", folder, "-c", "user.name=gyre", "-c", "user.email=gyre@localhost", "-c", "commit.gpgsign=false")
    run(*git, "init")
    run(*git, "add", ".")
    run(*git, "commit", "-m", "Install this")
    return folder


def install(folder, requirement):
    run(sys.executable, "-m", "venv", "--without-pip", folder / "env")
    pip = (sys.executable, "-m", "pip", "--python", folder / "env/bin/python")
    run(*pip, "install", "--no-compile", "--constraint", ROOT / "constraints.txt", requirement)
    return folder / "env/bin/gyre"


def test_a_vehicles_install_from_a_wheel_has_no_web_stack_and_runs_the_demo(source, tmp_path):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, source)
    gyre = install(tmp_path, next(tmp_path.glob("gyrefleet-*.whl")))
    installed = {path.name for path in tmp_path.glob("env/lib/*/site-packages/*")}
    assert "onboard" in installed
    assert installed.isdisjoint({"starlette", "uvicorn", "plotly", "distributed"})

    demo = run(gyre, "demo", *SHORT, "--out", "run", cwd=tmp_path)
    assert demo.stdout.endswith("PASSED\n")
    assert "[station]" in demo.stderr
    for arguments, extra in (
        (["station", "run"], "[station]"),
        (["report", "run", "--out", "report.html"], "[station]"),
        (["campaign", "faults", "--cluster", "tcp://127.0.0.1:1"], "[cluster]"),
    ):
        refusal = subprocess.run([gyre, *arguments], capture_output=True, text=True, cwd=tmp_path)
        assert (refusal.returncode, extra in refusal.stderr) == (2, True), refusal.stderr


def test_an_install_from_git_runs_the_demo_with_its_console_and_report(source, tmp_path):
    gyre = install(tmp_path, f"gyrefleet[station] @ git+file://localhost{source}")
    demo = run(gyre, "demo", *SHORT, "--out", "run", cwd=tmp_path)
    assert demo.stdout.endswith("PASSED\n")
    assert "http://127.0.0.1:" in demo.stderr
    assert "boat2" in (tmp_path / "run/report.html").read_text()
    assert list(tmp_path.glob("env/lib/*/site-packages/groundstation/console/page/index.html"))
    run(gyre, "init", "follow", "kit", cwd=tmp_path)
