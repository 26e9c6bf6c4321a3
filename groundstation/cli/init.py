"""`gyre init`."""


def init() -> None:
    """Being written."""
