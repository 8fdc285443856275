"""The types of arguments, and their conversion to what the native module takes."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Literal, TypedDict

from ._errors import OptionError

Level = Literal["lossless", "exact", "visual", "web"]
Layout = Literal["auto", "strict", "overlap"]
Intent = Literal["perceptual", "relative", "saturation", "absolute"]
Data = bytes | bytearray | memoryview


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The largest inputs that are accepted. `None` stands for the command's default."""

    profile_bytes: int | None = None
    inflated_bytes: int | None = None
    tags: int | None = None
    table_values: int | None = None
    pixels: int | None = None

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if value is not None and not 0 <= value < 2**64:
                raise OptionError(f"the limit on {name} cannot be {value}")


class Options(TypedDict, total=False):
    """The keyword arguments of `optimize` and `inspect`: the flags of `iccpack optimize`."""

    layout: Layout
    max_delta_e: float | None
    table_mean_delta_e: float | None
    table_max_delta_e: float | None
    keep_version: bool
    source_only: bool
    keep: str | Iterable[str]
    drop: str | Iterable[str]
    drop_unknown: bool
    name: str | None
    repair: bool
    formats: str | Iterable[str]
    allow_trailer: bool
    break_signature: bool
    check_pixels: bool
    limits: Limits


DEFAULT_LIMITS = Limits()
_LISTS = {"keep", "drop", "formats", "ignore"}


def native_options(level: Level, given: Options) -> str:
    known = Options.__annotations__
    if unknown := given.keys() - known.keys():
        raise TypeError(f"{min(unknown)!r} is no option; there are {', '.join(known)}")
    return as_json({**given, "level": level})


def as_json(options: Mapping[str, object]) -> str:
    """Options as the library reads them. It has the defaults, so whatever is `None` is left out."""
    return json.dumps(_plain("", options), default=float)


def _plain(name: str, value: object) -> object:
    if isinstance(value, Limits):
        value = asdict(value)
    if isinstance(value, Mapping):
        return {key: _plain(key, item) for key, item in value.items() if item is not None}
    if name in _LISTS and isinstance(value, str):
        return value.split(",") if value else []
    if name in _LISTS and isinstance(value, Iterable):
        return list(value)
    # JSON has no such numbers, and the library reads them from text.
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def immutable(data: Data) -> bytes:
    """Copies a buffer that another thread could change while the GIL is released."""
    if isinstance(data, bytes):
        return data
    try:
        return memoryview(data).tobytes()
    except TypeError:
        raise TypeError(f"expected a file's bytes, not {type(data).__name__}") from None
