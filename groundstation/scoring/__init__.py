"""Each mission's metrics, from what the vehicles believed and what was true."""
