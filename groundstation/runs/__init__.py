"""A finished run: every vehicle's record on one clock, with whatever ground truth there is."""
