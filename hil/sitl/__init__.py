"""Real ArduPilot firmware, built for its simulator (SITL), in place of an emulated autopilot."""

from hil.sitl.autopilot import Sitl

__all__ = ["Sitl"]
