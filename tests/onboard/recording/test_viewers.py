"""What Foxglove, Lichtblick and PlotJuggler need of a log, checked through the MCAP project's own reader."""

import json

import pytest
from mcap.reader import make_reader

from onboard.recording.layout import GROUPS
from onboard.recording.reader import open_log
from onboard.recording.schemas import json_schema

TYPES = {"object": dict, "array": list, "string": str, "boolean": bool, "integer": int, "number": int | float}


def assert_plain(schema):
    assert schema["type"] in TYPES and set(schema) <= {"title", "type", "properties", "items"}
    if schema["type"] == "array":
        assert schema["items"]["type"] != "array"
        assert_plain(schema["items"])
    for field in schema["properties"].values() if schema["type"] == "object" else ():
        assert_plain(field)


def assert_fits(value, schema):
    assert value is None or isinstance(value, TYPES[schema["type"]]), (value, schema)
    for item in value if isinstance(value, list) else ():
        assert_fits(item, schema["items"])
    for name in value.keys() & schema["properties"].keys() if isinstance(value, dict) else ():
        assert_fits(value[name], schema["properties"][name])


@pytest.mark.parametrize("kind", GROUPS, ids=lambda kind: kind.__name__)
def test_each_schema_is_an_object_with_a_type_on_every_field(kind):
    schema = json_schema(kind)
    assert_plain(schema)
    assert schema["type"] == "object" and set(kind.__struct_fields__) <= set(schema["properties"])


@pytest.mark.parametrize("scenario", ["encircle", "monitor-field", "follow-field"])
def test_the_reference_reader_finds_every_record_by_the_index_and_each_fits_its_schema(recorded, scenario):
    path = min(recorded(scenario).glob("*.mcap"))
    with path.open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        summary, found = reader.get_summary(), list(reader.iter_messages())
        assert [each.name for each in reader.iter_metadata()] == ["gyre"]
        middle_ns = found[len(found) // 2][2].log_time
        assert next(reader.iter_messages("/tick", starting_at=middle_ns))[2].log_time == middle_ns
    assert summary.chunk_indexes and summary.statistics.message_count == len(found)
    assert len(found) == len(list(open_log(path).records()))
    schemas = {number: json.loads(schema.data) for number, schema in summary.schemas.items()}
    for schema, channel, message in found:
        assert (schema.encoding, channel.message_encoding) == ("jsonschema", "json")
        assert_fits(json.loads(message.data), schemas[schema.id])
