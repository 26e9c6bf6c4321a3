"""Fits range offsets, compass biases and camera mountings to a run's GNSS tracks: `gyre calibrate`."""
