"""The keys that every `[mission]` table has."""

from typing import Annotated, ClassVar, Literal

from msgspec import Meta

from drivers.tables import Table

Kind = Literal["encircle", "monitor", "follow"]


class MissionSettings(Table, frozen=True):
    """Each mission adds its own keys in a subclass, and narrows `method` to its own choices."""

    adjustable: ClassVar[tuple[str, ...]] = ()  # the numbers that an operator may change under way

    kind: Kind
    method: str = ""
    period_s: Annotated[float, Meta(ge=0.01, le=0.5)] = 0.1
