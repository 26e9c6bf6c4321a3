import codecs
import re

import pytest

from drivers.errors import InputError
from onboard.fleetfile import fingerprint, load_fleet

FLEET = """\
# Süßwasser trial
[mission]
kind = "encircle"
radius_m = 12.5

[devices.autopilot]
driver = "mavlink"
port = "/dev/gyre-autopilot"

[devices.radio]
driver = "linktrack"
port = "/dev/gyre-radio"

[[vehicle]]
name = "Möwe"
radio_id = 1
address = "192.168.1.11:7400"

[[vehicle]]
name = "tern"
radio_id = 2
address = "192.168.1.12:7400"
devices.radio.mount.up_m = 0.4
"""


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "fleet.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_fleet(path)

    return load


def test_a_vehicle_changes_only_its_own_copy_of_a_device(load):
    fleet = load(FLEET)
    assert fleet.mission.radius_m == 12.5
    assert [fleet.devices[name]["radio"].mount.up_m for name in ("Möwe", "tern")] == [0.0, 0.4]
    assert fleet.devices["tern"]["radio"].port == "/dev/gyre-radio"


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + FLEET.encode(),
        FLEET.encode("utf-16"),
        FLEET.encode("utf-16-be"),
        FLEET.encode("cp1252"),
        FLEET.replace("\n", "\r\n"),
        FLEET.replace("\n", "\r"),
        FLEET.replace("ö", "o\u0308"),
        FLEET.replace(" = ", "\u00a0=\u00a0"),
        FLEET.replace("[mission]", "[Mission]").replace("radius_m", "RADIUS_M").replace("encircle", "Encircle"),
        FLEET.replace("[[vehicle]]", "[[Vehicle]]", 1).replace("linktrack", "LinkTrack"),
        FLEET.replace("12.5", '"12.5"').replace("radio_id = 1", 'radio_id = "1"'),
    ],
    ids=range(11),
)
def test_files_as_people_save_them_read_the_same(load, content):
    assert fingerprint(load(content)) == fingerprint(load(FLEET))
    assert list(load(content).vehicles) == ["Möwe", "tern"]


def test_a_name_in_another_code_page_is_refused_and_not_garbled(load):
    with pytest.raises(InputError, match="Save the file as UTF-8"):
        load(FLEET.replace("Süß", "Suess").replace("Möwe", "\u0427\u0430\u0439\u043a\u0430").encode("cp1251"))


def test_the_fingerprint_follows_settings_and_ignores_ports(load):
    clean = fingerprint(load(FLEET))
    assert fingerprint(load(FLEET.replace("gyre-radio", "ttyUSB0"))) == clean
    assert fingerprint(load(FLEET.replace("12.5", "13"))) != clean


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("radius_m", "raduis_m", "Did you mean 'radius_m'"),
        ("[mission]", "[misson]", "Did you mean 'mission'"),
        ('"linktrack"', '"linktrak"', "Did you mean 'linktrack'"),
        ("12.5", "12,5", "decimal point"),
        ("12.5", "12.5 m", "without a unit"),
        ("12.5", "nan", "finite number"),
        ("12.5", "-3", "mission.radius_m"),
        ('"encircle"', "\u201cencircle\u201d", "straight quotes"),
        ("radio_id = 2", "radio_id = 1", "Möwe and tern have the same radio_id"),
        ("radio_id = 2", "", "tern has a ranging radio but no radio_id"),
        ("gyre-radio", "gyre-autopilot", "have the same port"),
        ("1.12:", "1.11:", "have the same address"),
        ('"tern"', '"MÖWE"', "have the same name"),
        ('"tern"', '"../tern"', "cannot be a name"),
        ('"tern"', '"Target"', "kept for targets"),
        ('driver = "linktrack"', "enabled = false", "needs a ranging radio"),
        ("# Süßwasser trial", "format = 2", "Upgrade gyre"),
        ("# Süßwasser trial", '[safety.responses]\npeer_lots = "hold"', "Did you mean 'peer_lost'"),
        ("# Süßwasser trial", '[safety.responses]\nshutdown = "warn"', "always to stop"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(load, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        load(FLEET.replace(old, new))
    assert "fleet.toml" in str(caught.value)


def test_limits_are_refused(load):
    crowd = "".join(f'[[vehicle]]\nname = "b{n}"\nradio_id = {n}\n' for n in range(3, 34))
    with pytest.raises(InputError, match="the limit is 32"):
        load(FLEET + crowd)
    with pytest.raises(InputError, match="limit of 1 MB"):
        load(FLEET + "#" * 1_000_000)
    with pytest.raises(InputError, match="not a text file"):
        load(b"\x89PNG\r\n\x1a\n" + bytes(range(256)))
