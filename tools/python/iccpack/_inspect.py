import json
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from . import _native
from ._arguments import Data, Level, Options, immutable, native_options
from ._records import Refusal, build

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, kw_only=True)
class Span:
    """A run of a profile's bytes with one use."""

    offset: int
    bytes: int
    kind: str
    """`header`, `table`, `tag`, `shared`, `overlapped`, `wildcard` or `padding`."""
    tags: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class HeaderInfo:
    """The fields of a profile's header. Those that are zero are `None`."""

    version: str
    class_: str
    space: str
    pcs: str
    intent: int
    created: str | None
    creator: str | None
    id: str | None


@dataclass(frozen=True, kw_only=True)
class TagInfo:
    """One row of a profile's tag table."""

    signature: str
    kind: str | None
    offset: int
    bytes: int
    shares: tuple[str, ...]
    """The other tags that point at the very same bytes."""
    overlaps: tuple[str, ...]
    """The other tags that use some of its bytes."""


@dataclass(frozen=True, kw_only=True)
class ProfileInfo:
    """A profile as it is now."""

    name: str
    """It comes from the file: escape it for display."""
    hash: str
    """BLAKE3, in hexadecimal. Names do not tell profiles apart; this does."""
    bytes: int
    deflated_bytes: int
    run_length_bytes: int
    header: HeaderInfo
    tags: tuple[TagInfo, ...] = field(repr=False)
    map: tuple[Span, ...] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class EmbeddedProfile:
    """One of the profiles in a file."""

    role: str
    """`picture`, `thumbnail`, `page`, `gain-map`, `auxiliary` or `metadata`."""
    channels: int | None
    encoding: str
    """`raw` or `zlib`."""
    name: str
    hash: str | None
    bytes: int
    stored_bytes: int
    kept: Refusal | None
    """Why it stays as it is at every level, if it does."""


@dataclass(frozen=True, kw_only=True)
class DroppedTag:
    """A tag that a level would drop."""

    signature: str
    why: str


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """The result that one level would give. Where the file is kept, it describes the original."""

    level: Level
    kept: Refusal | None
    profile_bytes: int
    saved: int
    delta_e: float
    mean_delta_e: float = 0.0
    dropped: tuple[DroppedTag, ...] = field(repr=False)
    map: tuple[Span, ...] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """What is in one file."""

    format: str
    """Such as `jpeg`, `png` or `icc`."""
    bytes: int
    stored_bytes: int
    """The bytes that the profile takes in the file, framing included."""
    profile: ProfileInfo | None
    """The main picture's. If it has no readable one, the first of the `obstacles` says why."""
    profiles: tuple[EmbeddedProfile, ...] = ()
    """Every profile in the file, the main picture's first."""
    obstacles: tuple[Refusal, ...]
    """Everything that forbids a change."""
    faults: tuple[str, ...] = ()
    """Why some reader rejects or misreads the profile. `repair=True` mends these."""
    notes: tuple[str, ...]
    levels: tuple[Forecast, ...]
    """What each level would give, mildest first."""


def inspect(data: Data, **options: "Unpack[Options]") -> Inspection:
    """Describes the profiles of an image, or a bare profile, and what each level would give.

    It takes the options of `optimize`, but for the level. A missing or broken profile is a
    finding; data that is neither an image nor a profile raises `InputError`.
    """
    inspection = _native.inspect(immutable(data), native_options("web", options))
    return build(Inspection, json.loads(inspection))
