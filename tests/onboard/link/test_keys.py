import pytest

from drivers.errors import InputError
from onboard.link import keys
from onboard.link.address import parse_address
from tests.onboard.members import make_members


@pytest.fixture
def members(tmp_path):
    members = make_members(folder=tmp_path)
    for name, secret in members.secrets.items():
        keys.write_secret(keys.key_path(tmp_path, name), secret)
    return members


def test_a_secret_is_private_and_never_replaced(members, tmp_path):
    path = keys.key_path(tmp_path, "boat1")
    assert (path.stat().st_mode & 0o777, path.parent.stat().st_mode & 0o777) == (0o600, 0o700)
    with pytest.raises(FileExistsError):
        keys.write_secret(path, keys.new_pair().secret)
    assert keys.load_secret(members.fleet, "boat1") == members.secrets["boat1"]
    assert not keys.advice(members.fleet, "boat1")
    path.chmod(0o644)
    assert "chmod 600" in keys.advice(members.fleet, "boat1")[0].remedy


def test_a_secret_survives_another_editor(members, tmp_path):
    path = keys.key_path(tmp_path, "boat1")
    path.write_text(path.read_text() + "\n", encoding="utf-16", newline="\r\n")
    assert keys.load_secret(members.fleet, "boat1") == members.secrets["boat1"]


def test_each_way_of_having_no_key_is_named(members, tmp_path):
    with pytest.raises(InputError, match="wrong key"):
        keys.load_secret(members.fleet, "boat1", keys.key_path(tmp_path, "boat2"))
    with pytest.raises(InputError, match="missing"):
        keys.load_secret(members.fleet, "boat1", tmp_path / "none.key")
    (tmp_path / "junk.key").write_text("gyre-secret-key-1 short")
    with pytest.raises(InputError, match="not a secret key"):
        keys.load_secret(members.fleet, "boat1", tmp_path / "junk.key")
    with pytest.raises(InputError, match=r"no valid key .* boat2, station"):
        keys.load_secret(members.changed(keys={"boat2": "", "station": "é" * 40}), "boat1")


def test_the_operator_is_found_by_name_or_by_key(members, tmp_path):
    station = ("station", members.secrets["station"])
    assert keys.find_operator(members.fleet) == keys.find_operator(members.fleet, "STATION") == station
    assert keys.find_operator(members.fleet, path=keys.key_path(tmp_path, "station")) == station
    with pytest.raises(InputError, match="not an operator's key"):
        keys.find_operator(members.fleet, path=keys.key_path(tmp_path, "boat1"))
    with pytest.raises(InputError, match="Did you mean 'station'"):
        keys.find_operator(members.fleet, "staton")


@pytest.mark.parametrize("text", ["10.0.0.1:5800", "boat-1.local:1", "[fd00::1]:65535"])
def test_addresses_keep_their_form(text):
    assert str(parse_address(f" tcp://{text}", "boat1")) == text


@pytest.mark.parametrize("text", ["", "10.0.0.1", "10.0.0.1:0", "10.0.0.1:70000", "a b:1", "*:5800"])
def test_a_bad_address_names_its_owner(text):
    with pytest.raises(InputError, match=r"boat1 has .*HOST:PORT"):
        parse_address(text, "boat1")
