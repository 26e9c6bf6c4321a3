"""What a vehicle on this mission tells its peers, beside its displacement."""

from msgspec import Struct


class MonitorShare(Struct, frozen=True, tag_field="mission", tag="monitor", omit_defaults=True):
    pass
