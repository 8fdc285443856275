import json
from collections.abc import Iterable
from dataclasses import dataclass

from . import _native
from ._arguments import DEFAULT_LIMITS, Data, Intent, Level, Limits, as_json, immutable
from ._records import Refusal, build


@dataclass(frozen=True, kw_only=True)
class Colour:
    """One colour, as stored and as seen."""

    device: tuple[float, ...]
    """Gray, RGB or amounts of CMYK ink, from 0 to 255."""
    opacity: float
    """From 0 for clear to 1 for opaque."""
    lab: tuple[float, float, float]


@dataclass(frozen=True, kw_only=True)
class Difference:
    """CIEDE2000 differences over many colours, and the worst of those colours."""

    max: float
    p99: float
    mean: float
    intent: Intent
    black_point_compensation: bool
    position: tuple[int, int] | None
    """The column and row of the worst pixel."""
    before: Colour
    after: Colour


@dataclass(frozen=True, kw_only=True)
class Described:
    """What gives a file's colours their meaning."""

    source: str
    """`icc`; one of PNG's chunks `cicp`, `srgb` and `gama`; HEIF's `nclx`; or `untagged`."""
    name: str


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """Whether colours moved. It is true if the pair passed, so it can be asserted."""

    passed: bool
    failure: Refusal | None
    cause: str | None = None
    """The bug that the failure looks like, such as `profile-dropped`."""
    basis: str | None
    """What was compared: `identical`, `descriptions`, `pixels` or `derived`."""
    delta_e: float | None
    """The largest difference, or `None` where nothing could be measured."""
    before: Described | None
    after: Described | None
    pixels: Difference | None
    """The difference over the pixels, if they were decoded."""
    gamut: Difference | None
    """The difference over all device colours, if only the colour descriptions differ."""
    notes: tuple[str, ...]

    def __bool__(self) -> bool:
        return self.passed


def verify(
    before: Data,
    after: Data,
    *,
    derived: bool = False,
    max_delta_e: float = 0.1,
    mean_delta_e: float | None = None,
    level: Level | None = None,
    table_mean_delta_e: float | None = None,
    table_max_delta_e: float | None = None,
    intent: Intent | None = None,
    ignore: str | Iterable[str] = (),
    limits: Limits = DEFAULT_LIMITS,
) -> Verdict:
    """Compares the colours of two images, or two bare profiles, whatever made them.

    With `derived`, `after` may be a thumbnail of `before`, and a failure names its likely `cause`.
    `level` allows what optimizing at that level may change. `ignore` may hold `orientation` and
    `gain-map`.

    Any bytes may be given: a pair that cannot be judged fails, with the reason in `failure`.
    """
    arguments = {
        "max_delta_e": max_delta_e,
        "mean_delta_e": mean_delta_e,
        "derived": derived,
        "level": level,
        "table_mean_delta_e": table_mean_delta_e,
        "table_max_delta_e": table_max_delta_e,
        "intent": intent,
        "ignore": ignore,
        "limits": limits,
    }
    verdict = _native.verify(immutable(before), immutable(after), as_json(arguments))
    return build(Verdict, json.loads(verdict))
