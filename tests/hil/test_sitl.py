"""What keeps real firmware in its place. The contract in tests/drivers/mavlink runs the firmware itself."""

import sys

import pytest

from drivers.errors import InputError
from drivers.mavlink.settings import MavlinkSettings
from hil.sitl import Sitl
from tests.drivers.mavlink.trial import make_rig

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="SITL is run only on Linux")


def test_the_firmware_sees_only_loopback_and_its_last_words_are_passed_on(tmp_path):
    (executable := tmp_path / "ardurover").write_text(
        f"#!{sys.executable}\nimport socket\nprint('I see', [name for _, name in socket.if_nameindex()])\n"
    )
    executable.chmod(0o755)
    with pytest.raises(InputError, match=r"ended: .*Give the path of an ArduPilot SITL build") as refusal:
        Sitl("ap", MavlinkSettings("mavlink"), make_rig("rover"), executable)
    if "no network namespace" in str(refusal.value):
        pytest.skip("this system allows no network namespace, so the firmware was not run")
    assert "I see ['lo']" in str(refusal.value)


@pytest.mark.parametrize(
    ("keys", "words"), [({"autopilot": "px4"}, "stands in for rover"), ({"odometry": True}, "no hardware for")]
)
def test_what_the_bench_cannot_give_it_is_refused(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        Sitl("ap", MavlinkSettings("mavlink", **keys), make_rig("rover"), tmp_path / "ardurover")
