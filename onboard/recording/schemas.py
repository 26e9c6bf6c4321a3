"""JSON schemas in the plain form that every viewer takes: no references, no unions, and a type on every field."""

from typing import Any

from msgspec import inspect

Schema = dict[str, Any]

_PLAIN: dict[type[inspect.Type], str] = {
    inspect.BoolType: "boolean",
    inspect.IntType: "integer",
    inspect.FloatType: "number",
    inspect.StrType: "string",
    inspect.LiteralType: "string",
    inspect.EnumType: "string",
}


def json_schema(kind: type) -> Schema:
    return {"title": kind.__name__, **_describe(inspect.type_info(kind))}


def _describe(info: inspect.Type) -> Schema:
    """Empty for what Lichtblick cannot describe, such as a list of lists. Its data is in the log all the same."""
    match info:
        case inspect.Metadata():
            return _describe(info.type)
        case inspect.UnionType():
            return _either([_describe(option) for option in info.types])
        case inspect.StructType(array_like=False):
            tag = {info.tag_field: {"type": "string"}} if info.tag_field else {}
            fields = {field.encode_name: _describe(field.type) for field in info.fields}
            return {"type": "object", "properties": tag | {name: field for name, field in fields.items() if field}}
        case inspect.DictType():
            return {"type": "object", "properties": {}}
        case inspect.CollectionType():
            return _array_of([info.item_type])
        case inspect.TupleType():
            return _array_of(list(info.item_types))
    return {"type": _PLAIN[type(info)]} if type(info) in _PLAIN else {}


def _array_of(items: list[inspect.Type]) -> Schema:
    item = _either([_describe(each) for each in items])
    return {"type": "array", "items": item} if item and item["type"] != "array" else {}


def _either(options: list[Schema]) -> Schema:
    options = [option for option in options if option]
    if len({option["type"] for option in options}) != 1:
        return {}
    if options[0]["type"] != "object":
        return options[0]
    return {"type": "object", "properties": {k: v for option in options for k, v in option["properties"].items()}}
