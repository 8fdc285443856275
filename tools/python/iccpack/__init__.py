"""Shrinks the ICC profile inside a JPEG or PNG, and proves that the colours did not move.

Every function releases the GIL, and all calls share one cache of the profiles met so far.
"""

from ._arguments import Intent, Layout, Level, Limits, Options
from ._errors import Error, InputError, OptionError
from ._inspect import (
    DroppedTag,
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
    "inspect",
    "optimize",
    "verify",
]
