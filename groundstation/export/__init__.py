"""A run as CSV files, in the layout that `gyre estimate` reads."""
