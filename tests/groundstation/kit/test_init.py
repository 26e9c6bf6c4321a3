import re
import shlex
import shutil
import subprocess
from configparser import ConfigParser

import pytest

from drivers.errors import InputError
from drivers.mavlink.parameters import recommended
from groundstation.kit.assembly import make_kit
from hil.scenario import load_scenario
from hil.sim import simulate
from onboard.fleetfile import fingerprint, load_fleet
from onboard.link import keys
from tests.onboard.members import CAMERA

REFERENCES = {"encircle": "encircle", "monitor": "monitor-field", "follow": "follow-field"}


@pytest.fixture
def kit(tmp_path):
    make_kit("encircle", tmp_path / "lake day", vehicles=2)
    return tmp_path / "lake day"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize("kind", REFERENCES)
def test_what_init_writes_passes_its_rehearsal(kind, tmp_path):
    assert not make_kit(kind, tmp_path).notes
    outcome = simulate(load_scenario(tmp_path / "fleet.toml", ["world.duration_s=60"]), 0)
    assert outcome.passed, outcome.failures


@pytest.mark.parametrize(("kind", "reference"), REFERENCES.items())
def test_the_devices_and_platform_are_those_of_the_reference_scenario(kind, reference, tmp_path):
    make_kit(kind, tmp_path)
    ours, theirs = load_fleet(tmp_path / "fleet.toml"), load_scenario(reference).fleet
    assert ours.platform == theirs.platform
    portless = {name: table | {"port": ""} for name, table in ours.table["devices"].items()}
    assert portless == {name: table | {"port": ""} for name, table in theirs.table["devices"].items()}


@pytest.mark.parametrize("kind", REFERENCES)
def test_every_setting_that_is_commented_out_is_a_real_one(kind, tmp_path):
    make_kit(kind, tmp_path)
    path = tmp_path / "fleet.toml"
    text, count = re.subn(r"^# ([\w.]+ = )", r"\1", path.read_text(), flags=re.MULTILINE)
    path.write_text(text)
    assert count > 5 and load_fleet(path).mission.kind == kind


def test_each_vehicles_folder_is_enough_and_holds_only_its_own_secret(kit, tmp_path):
    secrets = {path.stem: keys.read_secret(path) for path in (kit / "keys").iterdir()}
    assert sorted(secrets) == ["boat1", "boat2", "station"]
    for name in ("boat1", "boat2"):
        copy = shutil.copytree(kit / "vehicles" / name, tmp_path / name)
        fleet, everything = load_fleet(copy / "fleet.toml"), b"".join(contents(copy).values())
        assert keys.load_secret(fleet, name) == secrets[name]
        assert [owner for owner, secret in secrets.items() if secret.encode() in everything] == [name]
        assert fingerprint(fleet) == fingerprint(load_fleet(kit / "fleet.toml"))
    assert {path.stat().st_mode & 0o777 for path in kit.rglob("*.key")} == {0o600}


def test_the_unit_has_a_watchdog_and_starts_this_vehicle_from_its_folder(kit):
    unit = ConfigParser(interpolation=None)
    unit.read(kit / "vehicles/boat2/gyre@.service")
    service = unit["Service"]
    _, command, fleet_file, *options = shlex.split(service["ExecStart"])
    assert (command, options) == ("run", ["--vehicle", "boat2"]) and (kit / "vehicles" / fleet_file).is_file()
    assert service["Type"] == "notify" and 2 < int(service["WatchdogSec"]) <= 10


def test_systemd_accepts_the_unit(kit):
    if not shutil.which("systemd-analyze"):
        pytest.skip("needs systemd-analyze")
    edit(unit := kit / "vehicles/boat1/gyre@.service", "/opt/gyre/bin/gyre", shutil.which("true"))
    result = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert result.returncode == 0 and "gyre@" not in result.stderr, result.stderr


def test_udev_rules_and_parameters_follow_each_vehicles_own_devices(tmp_path):
    make_kit("monitor", tmp_path, vehicles=2)
    own = 'name = "drone2"\ndevices.autopilot = { autopilot = "px4", port = "/dev/serial0" }'
    edit(tmp_path / "fleet.toml", 'name = "drone2"', own)
    make_kit("monitor", tmp_path)
    fleet, folder = load_fleet(tmp_path / "fleet.toml"), tmp_path / "vehicles"
    assert 'SYMLINK+="gyre/autopilot"' in (folder / "drone1/99-gyre.rules").read_text()
    assert "SYMLINK" not in (folder / "drone2/99-gyre.rules").read_text()
    assert [path.name for path in (folder / "drone2").glob("autopilot.*")] == ["autopilot.params"]
    rows = (line.split(",") for line in (folder / "drone1/autopilot.param").read_text().splitlines() if line[0] != "#")
    assert recommended(fleet.devices["drone1"]["autopilot"]).items() <= {k: float(v) for k, v in rows}.items()


def test_a_second_run_changes_nothing(kit, gyre):
    before = contents(kit)
    result = gyre("init", "ENCIRCLE", kit)
    assert (result.returncode, contents(kit)) == (0, before) and "up to date" in result.stdout


def test_an_edit_and_its_calibration_file_reach_the_vehicles(kit):
    (kit / "camera.yaml").write_text(CAMERA)
    edit(kit / "fleet.toml", "# calibration =", "calibration =")
    (kit / "fleet.toml").write_text((kit / "fleet.toml").read_text(), encoding="utf-16")
    saved = (kit / "fleet.toml").read_bytes()
    make_kit("encircle", kit)
    assert (kit / "fleet.toml").read_bytes() == (kit / "vehicles/boat2/fleet.toml").read_bytes() == saved
    assert (kit / "vehicles/boat2/camera.yaml").read_text() == CAMERA


def test_an_edited_file_is_kept_and_named_once_it_is_out_of_date(kit, gyre):
    edit(rules := kit / "vehicles/boat1/99-gyre.rules", '"1-1.2"', '"3-1"')
    mine = rules.read_text()
    assert make_kit("encircle", kit).files[rules] == "kept"
    edit(kit / "fleet.toml", "/dev/gyre/radio", "/dev/gyre/uwb")
    result = gyre("init", "encircle", kit)
    assert result.returncode == 1 and f"{rules} was edited" in result.stderr and rules.read_text() == mine
    assert "gyre/uwb" in (kit / "vehicles/boat2/99-gyre.rules").read_text()


def test_without_its_ledger_it_takes_every_file_for_a_persons(kit):
    (kit / "vehicles/.written.json").write_text("{")
    edit(kit / "fleet.toml", "radius_m = 15.0", "radius_m = 18.0")
    assert make_kit("encircle", kit).files[kit / "vehicles/boat1/fleet.toml"] == "stale"


def test_a_new_member_gets_a_key_and_the_line_for_it(kit):
    with (kit / "fleet.toml").open("a") as file:
        file.write('[[vehicle]]\nname = "red boat"\naddress = "127.0.0.1:5802"\nradio_id = 3\n')
    with pytest.raises(InputError, match="# red boat") as refusal:
        make_kit("encircle", kit)
    with (kit / "fleet.toml").open("a") as file:
        file.write(str(refusal.value).splitlines()[-1])
    make_kit("encircle", kit)
    assert keys.load_secret(load_fleet(kit / "vehicles/red boat/fleet.toml"), "red boat")


def test_a_fleet_that_nobody_can_start_is_noted(kit):
    path = kit / "fleet.toml"
    path.write_text(re.sub(r"\[\[operator]]\n.*\n.*\n", "", path.read_text()))
    assert "nobody can start it" in make_kit("encircle", kit).notes[0]


def test_a_lost_key_is_not_silently_replaced(kit):
    (kit / "keys/boat1.key").unlink()
    before = contents(kit)
    with pytest.raises(InputError, match=r"boat1\.key is missing. Put it back"):
        make_kit("encircle", kit)
    assert contents(kit) == before


def test_addresses_count_up_by_host_or_on_loopback_by_port(tmp_path):
    for first, last in (("10.0.0.5:7000", "10.0.0.8:7000"), ("127.0.0.1:7000", "127.0.0.1:7003")):
        make_kit("encircle", tmp_path / first, first_address=first)
        assert load_fleet(tmp_path / first / "fleet.toml").vehicles["boat4"].address == last


@pytest.mark.parametrize(
    ("kind", "options", "words"),
    [
        ("encircle", {"vehicles": 33}, "from 2 to 32"),
        ("follow", {"vehicles": 2}, "only 1"),
        ("monitor", {"first_address": "10.0.0.253:5800"}, "no room"),
        ("monitor", {"first_address": "drone.local:5800"}, "Give an IP address"),
        ("monitor", {"first_address": "10.0.0.1"}, "HOST:PORT"),
    ],
)
def test_bad_options_write_nothing(tmp_path, kind, options, words):
    with pytest.raises(InputError, match=words):
        make_kit(kind, tmp_path / "kit", **options)
    assert not (tmp_path / "kit").exists()


def test_another_kit_in_the_same_folder_is_refused(kit, gyre):
    before = contents(kit)
    for arguments in (("follow", kit), ("encircle", kit, "--vehicles", 3), ("encircle", kit / "fleet.toml")):
        assert gyre("init", *arguments).returncode == 2
    assert contents(kit) == before
