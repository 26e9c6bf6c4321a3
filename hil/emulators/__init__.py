"""Devices that speak their own bytes."""
