"""What the job needs of a place that holds files."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import IO, Any, Literal, Protocol

Kind = Literal["file", "folder", "link", "special", "unreadable"]


@dataclass(frozen=True, slots=True)
class Entry:
    """One thing in a listing."""

    path: str
    """Relative to the store, with `/` between its parts and after a folder's name."""
    kind: Kind
    size: int = 0
    modified: int = 0
    """In whole seconds, which is all that S3 keeps."""
    mode: int | None = None
    text: str = ""
    """Where a link leads, or why something is unreadable."""

    @property
    def order(self) -> bytes:
        return os.fsencode(self.path)


@dataclass(frozen=True)
class Contents:
    stream: IO[bytes]
    headers: dict[str, Any]
    """What S3 keeps beside an object's bytes, such as its ContentType."""
    origin: Any = None
    """What the store that opened it knows: a file's status, or the answer to an object's GET."""
    has_other_names: bool = False


class ChangedMeanwhileError(OSError):
    """Something else wrote or deleted a file after it was read."""


class Store(Protocol):
    """A folder or a prefix. It is sent to the workers, and raises only `OSError`."""

    @property
    def location(self) -> str:
        """Its one true name, ending in `/`."""

    def entries(self) -> Iterator[Entry]:
        """Everything in it, by `Entry.order`. Nothing if it does not exist yet."""

    def open(self, entry: Entry) -> AbstractContextManager[Contents]: ...

    def write(self, entry: Entry, contents: Contents) -> None:
        """Makes the file appear whole, or not at all."""

    def replace(self, entry: Entry, contents: Contents) -> None:
        """Swaps in new bytes, if the file is still `contents.origin`. Keeps all else about it."""

    def is_unversioned(self) -> bool:
        """Whether it is a bucket that keeps no old versions."""

    def replicate(self, entry: Entry) -> None:
        """Makes a folder or a link like `entry`, if the store has such things."""

    def tidy(self) -> None:
        """Removes what killed workers left behind."""
