"""The bench: a world, and stand-ins for every device."""
