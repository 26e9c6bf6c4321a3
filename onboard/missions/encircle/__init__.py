"""Boats circle a moving target with no GPS."""
