"""A WitMotion sensor that sends acceleration, rates and angles."""

from drivers.ahrs import AhrsSettings
from drivers.frames import Vector3, unrotate
from drivers.witmotion import ACCELERATION, ANGLES, RATES, STEP_RAD, STEP_RADPS, Frame, encode
from hil.rig import SensorEmulator
from hil.simulated.ahrs import GRAVITY_MPS2, Ahrs

_STEP_MPS2 = 16 * GRAVITY_MPS2 / 32768


class WitMotionEmulator(SensorEmulator[AhrsSettings, Ahrs]):
    Model = Ahrs

    def report(self, now: float) -> bytes:
        angles, rates = self.model.in_its_own_axes(now)
        lift = unrotate((0.0, 0.0, GRAVITY_MPS2), *angles)
        return (
            _frame(ACCELERATION, lift, _STEP_MPS2) + _frame(RATES, rates, STEP_RADPS) + _frame(ANGLES, angles, STEP_RAD)
        )


def _frame(kind: int, vector: Vector3, step: float) -> bytes:
    return encode(Frame(kind, *(max(-32768, min(round(value / step), 32767)) for value in vector)))
