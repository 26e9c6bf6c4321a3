"""The keys of a `mavlink` device."""

from typing import Annotated, Literal

from msgspec import Meta

from drivers.base import DeviceSettings

MAX_GIMBALS = 2
MAX_ROVER_RATE_HZ = 40.0  # the firmware denies more than 80 % of its loop rate

Angle = Annotated[float, Meta(gt=0, lt=180)]


class MavlinkSettings(DeviceSettings, frozen=True):
    autopilot: Literal["rover", "copter", "sub", "px4", "none"] = "rover"  # "none": only a camera is on the port
    system_id: Annotated[int, Meta(ge=1, le=255)] = 200  # ours, which ArduPilot has to know as its ground station's

    steering: Literal["sticks", "guided"] = "sticks"  # Rover
    stick_mode: Literal["manual", "acro"] = "manual"  # Rover
    origin_deg: tuple[Annotated[float, Meta(ge=-85, le=85)], Annotated[float, Meta(ge=-180, le=180)]] | None = None
    odometry: bool = False  # Rover and Sub: the autopilot has a position of its own that no GPS feeds

    water_density_kgpm3: Annotated[float, Meta(ge=900, le=1300)] = 1000.0  # Sub; the sea's is 1025
    surface_pressure_hpa: Annotated[float, Meta(ge=400, le=1200)] | None = None  # by default, the autopilot's
    gimbals: tuple[str, ...] = ()  # the devices that the autopilot's first and second pan-tilt mounts carry

    camera: bool = False  # a camera sends LANDING_TARGET on the autopilot's link
    field_of_view_deg: tuple[Angle, Angle] = (70.8, 55.6)  # horizontal and vertical
    linear_angles: bool = False  # its angles are in proportion to pixels, as in OpenMV's scripts

    def __post_init__(self) -> None:
        if self.steering == "guided" and self.autopilot != "rover":
            raise ValueError('steering applies only to autopilot = "rover". Remove it')
        if self.steering == "guided" and self.odometry:
            raise ValueError("With guided steering the autopilot's position only echoes ours. Remove odometry")
        if self.autopilot == "rover" and self.rate_hz > MAX_ROVER_RATE_HZ:
            raise ValueError(f"Rover reports at no more than {MAX_ROVER_RATE_HZ:g} Hz. Lower rate_hz")
        if len(self.gimbals) > MAX_GIMBALS or len(set(self.gimbals)) < len(self.gimbals):
            raise ValueError(f"gimbals names up to {MAX_GIMBALS} devices, each once. Shorten it")
        if self.gimbals and self.autopilot in ("px4", "none"):
            raise ValueError("gimbals needs an ArduPilot autopilot. Remove it")

    @property
    def flies(self) -> bool:
        return self.autopilot in ("copter", "px4")

    def provides(self) -> frozenset[str]:
        offers = {
            "autopilot": self.autopilot != "none",
            "attitude": self.autopilot != "none",
            "position": self.flies,
            "odometry": self.flies or self.odometry,
            "depth": self.autopilot == "sub",
            "bearing": self.camera or self.autopilot == "none",
        }
        return frozenset(kind for kind, offered in offers.items() if offered)
