"""Bytes to readings and commands to bytes: one module a device, in SI units."""
