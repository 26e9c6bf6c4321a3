"""A LinkTrack in DR_MODE0; or in DR_MODE1, if the fleet's radio ids need its four bytes."""

from drivers.linktrack import FRAME3, FRAME5, NO_ID, Block, RangeFrame, encode
from drivers.ranging import RadioSettings
from hil.rig import Rig, SensorEmulator
from hil.simulated.radio import Radio, radio_numbers

_FIRST_PATH, _TOTAL = 162, 156  # -81 and -78 dB
_SUPPLY_MV = 4940
_MAX_MM = 2**23 - 1


class LinkTrackEmulator(SensorEmulator[RadioSettings, Radio]):
    Model = Radio

    def __init__(self, name: str, settings: RadioSettings, rig: Rig) -> None:
        super().__init__(name, settings, rig)
        self._numbers = radio_numbers(self.model, base=10, most=2**32 - 1)
        self._kind = FRAME3 if max(self._numbers.values()) < NO_ID else FRAME5

    def report(self, now: float) -> bytes:
        blocks = tuple(
            Block(0, self._numbers[peer], max(-_MAX_MM, min(round(range_m * 1000), _MAX_MM)), _FIRST_PATH, _TOTAL)
            for peer, range_m in reversed(self.model.ranges(now))
        )
        local_ms, system_ms = (round(t * 1000) % 2**32 for t in (now - self.booted_t, now))
        own = self._numbers[self.model.radio_id]
        return encode(RangeFrame(self._kind, 0, own, local_ms, system_ms * (self._kind == FRAME3), _SUPPLY_MV, blocks))
