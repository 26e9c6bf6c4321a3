"""ArduPilot and PX4 autopilots, and cameras that send LANDING_TARGET."""
