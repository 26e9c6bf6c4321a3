"""Many simulated runs: seeds by settings by methods, on every core or on a cluster."""
