"""MCAP writing, reading and replay."""
