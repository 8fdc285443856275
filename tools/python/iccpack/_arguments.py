"""The types of arguments, and their conversion to what the native module takes."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Literal, TypedDict

from ._errors import OptionError

Level = Literal["lossless", "exact", "visual"]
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
    keep_version: bool
    source_only: bool
    keep: str | Iterable[str]
    drop: str | Iterable[str]
    drop_unknown: bool
    name: str | None
    allow_trailer: bool
    break_signature: bool
    check_pixels: bool
    limits: Limits


DEFAULT_LIMITS = Limits()
DEFAULTS = Options(
    layout="auto",
    max_delta_e=None,
    keep_version=False,
    source_only=False,
    keep=(),
    drop=(),
    drop_unknown=False,
    name=None,
    allow_trailer=False,
    break_signature=False,
    check_pixels=False,
    limits=DEFAULT_LIMITS,
)


def native_options(level: Level, given: Options) -> dict[str, object]:
    if unknown := given.keys() - DEFAULTS.keys():
        raise TypeError(f"{min(unknown)!r} is no option; there are {', '.join(DEFAULTS)}")
    options = DEFAULTS | given
    keep, drop = _tag_names(options["keep"]), _tag_names(options["drop"])
    return {**options, "level": level, "keep": keep, "drop": drop}


def immutable(data: Data) -> bytes:
    """Copies a buffer that another thread could change while the GIL is released."""
    if isinstance(data, bytes):
        return data
    try:
        return memoryview(data).tobytes()
    except TypeError:
        raise TypeError(f"expected a file's bytes, not {type(data).__name__}") from None


def _tag_names(tags: str | Iterable[str]) -> list[str]:
    if isinstance(tags, str):
        return tags.split(",") if tags else []
    return list(tags)
