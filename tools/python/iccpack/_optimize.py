import json
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from . import _native
from ._arguments import Data, Level, Options, immutable, native_options
from ._records import build

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, kw_only=True)
class Result:
    """What became of an image."""

    data: bytes = field(repr=False)
    """The bytes to store: the smaller file, or else the original."""
    saved: int = 0
    """How many bytes smaller `data` is."""
    delta_e: float = 0.0
    """The largest CIEDE2000 difference that the proof found."""
    mean_delta_e: float = 0.0
    """The mean difference over evenly scattered colours."""
    kept: str | None = None
    """`None` if the image was shrunk, or else why not, such as `no-profile`."""
    detail: str | None = None
    """Why it was kept, in words that may change between releases."""
    reverse_delta_e: float | None = None
    """The largest error of a conversion into the profile, where `source_only` made that coarse."""
    profile_name: str | None = None
    """The name of the profile that was shrunk. It comes from the file: escape it for display."""
    notes: tuple[str, ...] = ()
    """Oddities that are worth telling, in words that may change between releases."""


def optimize(data: Data, level: Level = "exact", **options: "Unpack[Options]") -> Result:
    """Shrinks the profiles in an image, or a bare profile.

    Any bytes may be given: what cannot be shrunk safely comes back as it is, with `kept` set.
    The `Options` are the flags of `iccpack optimize`; those that make no sense raise `OptionError`.
    """
    stored, text = _native.optimize(immutable(data), native_options(level, options))
    report = json.loads(text)
    kept = report["kept"] or {}
    report |= {"kept": kept.get("reason"), "detail": kept.get("detail")}
    return build(Result, {**report, "data": stored})
