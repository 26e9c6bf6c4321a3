"""What the UWB radios share."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, TypeVar

from msgspec import Meta

from drivers.base import DeviceSettings
from drivers.framing import FramedDriver, FrameT
from drivers.readings import Range


class RadioSettings(DeviceSettings, frozen=True):
    max_range_m: Annotated[float, Meta(gt=0, le=8000)] = 500.0  # a longer one cannot be true

    def provides(self) -> frozenset[str]:
        return frozenset({"range"})


class TagAnchorSettings(RadioSettings, frozen=True):
    """For radios that range only from a tag to anchors. The tag reports the pair's range."""

    role: Literal["tag", "anchor"] = "tag"
    max_anchors: ClassVar[int]


RadioSettingsT = TypeVar("RadioSettingsT", bound=RadioSettings)


class RadioDriver(FramedDriver[RadioSettingsT, FrameT]):
    def checked_range(self, t: float, peer: str, range_m: float, blockage_db: float | None = None) -> Iterator[Range]:
        if 0 < range_m <= self.settings.max_range_m:
            yield Range(t, self.name, peer, range_m, blockage_db)
        else:
            self.counts.invalid += 1
