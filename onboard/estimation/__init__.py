"""Filters and learners: arrays in, arrays out."""
