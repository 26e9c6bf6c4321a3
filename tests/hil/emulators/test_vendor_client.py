"""Blue Robotics' own library talks to our Ping emulators."""

import socket

import brping
import pytest
from brping import definitions
from pytest import approx

from hil.slots import EmulatorSlot
from hil.worlds.world import Island
from tests.drivers.desk import still_rig


class Socket:
    """What the library takes for its socket. Each of its reads moves the emulator's clock on."""

    type = socket.SOCK_DGRAM

    def __init__(self, slot):
        self._slot, self._now, self._written = slot, 0.0, b""

    def send(self, data):
        self._written += bytes(data)

    def recv(self, _size):
        self._now += 0.05
        written, self._written = self._written, b""
        return self._slot.exchange(self._now, written)

    def close(self):
        pass


def connect(client, driver):
    rig, settings = still_rig({"driver": driver})
    rig.world.targets["target"].position_m = (7.5, 0.0, 0.0)
    client.iodev = Socket(EmulatorSlot("tested", settings, rig))
    client.write(b"UUU")
    # Its patience is by the wall clock, which a busy machine would use up.
    wait = client.wait_message
    client.wait_message = lambda ids, _timeout=None: wait(ids, 20)
    assert client.initialize()
    return client, rig


@pytest.fixture
def sounder():
    return connect(brping.Ping1D(definitions.payload_dict_ping1d), "ping1d")[0]


def test_ping1d_measures(sounder):
    assert sounder.get_distance_simple() == {"distance": 7500, "confidence": 100}
    assert sounder.get_distance()["distance"] == 7500
    profile = sounder.get_profile()
    samples = list(profile["profile_data"])
    loudest = max(range(10, len(samples)), key=samples.__getitem__)
    assert profile["scan_start"] + loudest / len(samples) * profile["scan_length"] == approx(7500, abs=1000)


def test_ping1d_keeps_the_settings_that_the_library_reads_back(sounder):
    # The library's own setter packs this id as another product's message, and sends a zero.
    speed = brping.PingMessage(definitions.PING1D_SET_SPEED_OF_SOUND, payload_dict=definitions.payload_dict_ping1d)
    speed.speed_of_sound = 1_350_000
    sounder.write(speed.pack_msg_data())
    assert sounder.get_speed_of_sound() == {"speed_of_sound": 1_350_000}
    assert sounder.set_gain_setting(5) and sounder.set_ping_interval(50)
    assert sounder.get_distance()["distance"] == 6750
    assert sounder.set_mode_auto(0) and sounder.set_range(0, 5000)
    assert sounder.get_distance()["confidence"] == 0
    assert not sounder.set_range(0, 500)
    assert sounder.set_ping_enable(0)
    assert sounder.get_distance()["ping_number"] == sounder.get_distance()["ping_number"]


def test_ping1d_streams(sounder):
    sounder.control_continuous_start(definitions.PING1D_PROFILE)
    numbers = [sounder.wait_message([definitions.PING1D_PROFILE]).ping_number for _ in range(3)]
    assert numbers == [numbers[0] + step for step in range(3)]


def test_ping360_scans_and_refuses_bad_settings():
    sonar, rig = connect(brping.Ping360(definitions.payload_dict_ping360), "ping360")
    rig.world.islands = [Island(0.0, -15.0, 5.0)]
    answers = [definitions.PING360_DEVICE_DATA, definitions.COMMON_NACK]
    sonar.control_transducer(1, 0, 100, 50, 2000, 750, 400, 1, 0)
    reply = sonar.wait_message(answers)
    first = next(index for index, level in enumerate(reply.data) if index > 20 and level > 180)
    assert (reply.angle, len(reply.data)) == (100, 400) and first * 2000 * 25e-9 * 750 == approx(10, abs=0.1)
    assert max(sonar.transmitAngle(300).data[20:]) < 100
    sonar.control_transducer(1, 0, 400, 50, 2000, 750, 400, 1, 0)
    assert sonar.wait_message(answers).message_id == definitions.COMMON_NACK
    sonar.control_motor_off()
    assert sonar.wait_message([definitions.COMMON_ACK]).acked_id == definitions.PING360_MOTOR_OFF


def test_omniscan_sends_profiles():
    sonar, _ = connect(brping.Omniscan450(), "omniscan")
    sonar.control_set_speed_of_sound(1_500_000)
    sonar.control_os_ping_params(length_mm=15_000, msec_per_ping=100, num_results=300)
    profile = sonar.wait_message([definitions.OMNISCAN450_OS_MONO_PROFILE])
    levels_db = brping.Omniscan450.scale_power(profile)
    assert (profile.length_mm, profile.num_results, profile.sos_dmps) == (15_000, 300, 15_000)
    assert max(range(30, 300), key=levels_db.__getitem__) * 0.05 == approx(7.65, abs=0.2)
