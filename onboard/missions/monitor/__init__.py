"""Drones keep over a fleet of boats that shares nothing."""
