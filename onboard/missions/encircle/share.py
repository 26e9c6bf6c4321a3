"""What a vehicle on this mission tells its peers, beside its displacement."""

from msgspec import Struct


class EncircleShare(Struct, frozen=True, tag_field="mission", tag="encircle", omit_defaults=True):
    pass
