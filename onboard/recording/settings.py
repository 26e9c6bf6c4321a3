"""The `[log]` table."""

from drivers.tables import Table


class LogSettings(Table, frozen=True):
    folder: str = "logs"
