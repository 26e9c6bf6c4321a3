"""An OpenMV camera, which speaks MAVLink 1 and is silent while it sees nothing."""

from drivers.mavlink.camera import picture_angles
from drivers.mavlink.codec import Sender, mav
from drivers.mavlink.settings import MavlinkSettings
from hil.rig import Rig, SensorEmulator
from hil.simulated.target_camera import TargetCamera

_COMPONENT = 0x54


class CameraEmulator(SensorEmulator[MavlinkSettings, TargetCamera]):
    Model = TargetCamera

    def __init__(self, name: str, settings: MavlinkSettings, rig: Rig) -> None:
        super().__init__(name, settings, rig)
        self._sender = Sender(1, _COMPONENT)

    def report(self, now: float) -> bytes:
        if (seen := self.model.body_ray()) and (angles := picture_angles(self.settings, seen)):
            message = mav.MAVLink_landing_target_message(0, 0, mav.MAV_FRAME_BODY_NED, *angles, 0.0, 0.0, 0.0)
            self._sender.send(message, version_1=True)
        return self._sender.take()
