"""Which firmware the settings name, and which a heartbeat comes from."""

from drivers.mavlink.codec import Message, mav
from drivers.mavlink.copter import Copter
from drivers.mavlink.helm import Helm
from drivers.mavlink.px4 import Px4
from drivers.mavlink.rover import GuidedRover, StickRover
from drivers.mavlink.settings import MavlinkSettings
from drivers.mavlink.sub import Sub

_HELMS: dict[str, type[Helm]] = {"rover": StickRover, "copter": Copter, "sub": Sub, "px4": Px4}
_ROTORCRAFT = (2, 3, 4, 13, 14, 15, 29, 35, 43)
_ARDUPILOT_TYPES = {10: "rover", 11: "rover", 12: "sub"} | dict.fromkeys(_ROTORCRAFT, "copter")


def helm_class(firmware: str, settings: MavlinkSettings) -> type[Helm]:
    return GuidedRover if firmware == "rover" and settings.steering == "guided" else _HELMS[firmware]


def is_autopilot(heartbeat: Message) -> bool:
    """Ground stations, gimbals and companions send heartbeats too, some with the vehicle's system id."""
    known = heartbeat.autopilot in (mav.MAV_AUTOPILOT_ARDUPILOTMEGA, mav.MAV_AUTOPILOT_PX4)
    bystanders = (mav.MAV_TYPE_ANTENNA_TRACKER, mav.MAV_TYPE_GCS, mav.MAV_TYPE_ONBOARD_CONTROLLER)
    return known and heartbeat.type not in (*bystanders, mav.MAV_TYPE_GIMBAL, mav.MAV_TYPE_ADSB, mav.MAV_TYPE_CAMERA)


def firmware_of(heartbeat: Message) -> str | None:
    """None for a vehicle that we cannot steer, such as a plane."""
    if heartbeat.autopilot == mav.MAV_AUTOPILOT_PX4:
        return "px4" if heartbeat.type in _ROTORCRAFT else None
    return _ARDUPILOT_TYPES.get(heartbeat.type)
