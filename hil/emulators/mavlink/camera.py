"""An OpenMV camera, which speaks MAVLink 1 and is silent while it sees nothing."""

from pymavlink.dialects.v10 import common as version_1

from drivers.mavlink.camera import picture_angles
from drivers.mavlink.codec import Sender
from drivers.mavlink.settings import MavlinkSettings
from hil.rig import Rig, SensorEmulator
from hil.simulated.target_camera import TargetCamera

_COMPONENT = 0x54


class CameraEmulator(SensorEmulator[MavlinkSettings, TargetCamera]):
    Model = TargetCamera

    def __init__(self, name: str, settings: MavlinkSettings, rig: Rig) -> None:
        super().__init__(name, settings, rig)
        self._sender = Sender(1, _COMPONENT, version_1)

    def report(self, now: float) -> bytes:
        if (seen := self.model.body_ray()) and (angles := picture_angles(self.settings, seen)):
            frame = version_1.MAV_FRAME_BODY_NED
            self._sender.send(version_1.MAVLink_landing_target_message(0, 0, frame, *angles, 0.0, 0.0, 0.0))
        return self._sender.take()
