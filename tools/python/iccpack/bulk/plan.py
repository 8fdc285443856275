"""Finds what is left to do, holding no more than a round of it in memory."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice

from . import report
from .report import Line
from .store import Entry, Store
from .work import Work

ROUND_ENTRIES = 200_000
PASSED_OVER = {
    "link": "a symbolic link, which a walk does not follow",
    "special": "a pipe, socket or device, which is not read or copied",
}


@dataclass
class Round:
    """A stretch of the source's listing."""

    files: list[Entry] = field(default_factory=list)
    """Those for the workers."""
    settled: list[Line] = field(default_factory=list)
    """The report on the others."""
    last_path: str = ""
    is_last: bool = False


def rounds(work: Work, overwrite: bool, is_reported: Callable[[Entry], bool]) -> Iterator[Round]:
    copies = () if overwrite or work.destination is None else _listing(work.destination)
    pairs = _with_copies(_listing(work.source), copies)
    while stretch := list(islice(pairs, ROUND_ENTRIES)):
        planned = Round(last_path=stretch[-1][0].path, is_last=len(stretch) < ROUND_ENTRIES)
        for entry, copy in stretch:
            if is_reported(entry):
                continue
            if entry.kind != "file":
                planned.settled += _settle(entry, None if work.dry_run else work.destination)
            elif copy and _is_done(entry, copy):
                planned.settled.append(report.skipped(entry, copy))
            else:
                planned.files.append(entry)
        yield planned


def _listing(store: Store) -> Iterator[Entry]:
    try:
        yield from store.entries()
    except OSError as error:
        raise OSError(f"{store.location}: {error.strerror or error}") from error


def _with_copies(
    originals: Iterable[Entry], copies: Iterable[Entry]
) -> Iterator[tuple[Entry, Entry | None]]:
    """Merges two sorted listings: a request for a thousand keys, rather than one for each."""
    rest = iter(copies)
    copy = next(rest, None)
    for entry in originals:
        while copy and copy.order < entry.order:
            copy = next(rest, None)
        yield entry, copy if copy and copy.path == entry.path else None


def _is_done(entry: Entry, copy: Entry) -> bool:
    """Writes are atomic, so a copy is whole. It is stale if the original has changed since."""
    possible_size = 0 < copy.size <= entry.size or copy.size == entry.size
    return copy.kind == "file" and possible_size and copy.modified >= entry.modified


def _settle(entry: Entry, destination: Store | None) -> list[Line]:
    """Deals with what is not a file, as the command does."""
    if entry.kind == "unreadable":
        return [report.failed(entry, entry.text)]
    try:
        if destination and entry.kind != "special":
            destination.replicate(entry)
    except OSError as error:
        return [report.failed(entry, str(error))]
    if entry.kind == "folder":
        return []
    return [report.kept(entry, "not-an-image", PASSED_OVER[entry.kind])]
