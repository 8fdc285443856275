"""Builds dataclasses from the JSON that the library writes for the command and the service too."""

import keyword
from dataclasses import dataclass, fields, is_dataclass
from types import UnionType
from typing import Any, TypeVar, cast, get_args, get_origin

Record = TypeVar("Record")


@dataclass(frozen=True, kw_only=True)
class Refusal:
    """Why a file cannot be changed or judged."""

    reason: str
    """A stable name, such as `no-profile`."""
    detail: str
    """The cause in words, which may change between releases."""


def build(kind: type[Record], value: object) -> Record:
    return cast(Record, _convert(kind, value))


def _convert(kind: Any, value: Any) -> Any:
    if value is None:
        return None
    if get_origin(kind) is UnionType:
        return _convert(get_args(kind)[0], value)
    if get_origin(kind) is tuple:
        return tuple(_convert(get_args(kind)[0], item) for item in value)
    if isinstance(kind, type) and is_dataclass(kind):
        types = {field.name: field.type for field in fields(kind)}
        named = {key + "_" * keyword.iskeyword(key): item for key, item in value.items()}
        return kind(**{name: _convert(types[name], named[name]) for name in types})
    return value
