"""What `gyre probe` does: shows a device's readings, and finds out what is on a port."""
