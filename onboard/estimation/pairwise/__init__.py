"""The paper's estimators: a filter for each pair of boats, and a bearings-only filter for the target."""
