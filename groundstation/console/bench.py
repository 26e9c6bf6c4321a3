"""What a bench lends to the console. The console calls it from its own threads, so no method may wait."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from msgspec import Struct

from drivers.frames import Vector3


class FaultOffer(Struct, frozen=True):
    """One button."""

    kind: str
    label: str
    needs_device: bool = False


class FaultRequest(Struct, frozen=True, forbid_unknown_fields=True):
    """The console has checked that the kind is on offer, and that the vehicle and the device exist."""

    kind: str
    vehicle: str
    device: str = ""
    for_s: float | None = None  # None: for good


class Bench(Protocol):
    def faults(self) -> Sequence[FaultOffer]: ...

    def inject(self, fault: FaultRequest) -> None:
        """Starts it now. An InputError is shown to the operator."""

    def truth(self) -> Mapping[str, Vector3]:
        """East, north and up of each vehicle, target, stranger and beacon. It may be empty."""

    def islands(self) -> Sequence[tuple[float, float, float]]:
        """East, north and radius."""
