"""The onboard estimators, run over a folder of CSV files: `gyre estimate`."""
