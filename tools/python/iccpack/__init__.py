"""Shrinks the ICC profiles inside an image, and proves that the colours did not move.

Every function releases the GIL, and all calls share one cache of the profiles met so far.
"""

from ._arguments import Intent, Layout, Level, Limits, Options
from ._embedding import embed, extract
from ._errors import Error, InputError, OptionError
from ._inspect import (
    DroppedTag,
    EmbeddedProfile,
    Forecast,
    HeaderInfo,
    Inspection,
    ProfileInfo,
    Span,
    TagInfo,
    inspect,
)
from ._native import VERSION
from ._optimize import Result, optimize
from ._records import Refusal
from ._verify import Colour, Described, Difference, Verdict, verify

__version__ = VERSION
__all__ = [
    "Colour",
    "Described",
    "Difference",
    "DroppedTag",
    "EmbeddedProfile",
    "Error",
    "Forecast",
    "HeaderInfo",
    "InputError",
    "Inspection",
    "Intent",
    "Layout",
    "Level",
    "Limits",
    "OptionError",
    "Options",
    "ProfileInfo",
    "Refusal",
    "Result",
    "Span",
    "TagInfo",
    "Verdict",
    "embed",
    "extract",
    "inspect",
    "optimize",
    "verify",
]
