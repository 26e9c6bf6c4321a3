"""Simulated drivers: readings straight from the world, with no bytes between."""
