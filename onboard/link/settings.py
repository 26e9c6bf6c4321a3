"""The `[link]` table."""

from typing import Annotated

from msgspec import Meta

from drivers.tables import Table


class LinkSettings(Table, frozen=True):
    encrypt: bool = True
    status_period_s: Annotated[float, Meta(ge=0.05, le=1)] = 0.5
