"""Takes up an in-place run from its report, since no copy shows which files are done."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from .report import Line, Report, path_bytes
from .store import Entry
from .work import Work


def run_name(work: Work) -> str:
    """The same for runs that do the same to the same files."""
    what = repr((work.source.location, sorted(work.options.items())))
    return hashlib.sha256(what.encode()).hexdigest()[:8]


@dataclass
class EarlierRun:
    """What a run without a summary got done. It holds one round's names, and those that failed."""

    checkpoint: bytes = b""
    after_checkpoint: set[bytes] = field(default_factory=set)
    failed: set[bytes] = field(default_factory=set)

    @classmethod
    def read(cls, path: str, run: str, report: Report) -> "EarlierRun":
        """Also counts the files that are done in `report`, so that its summary covers them."""
        earlier = cls()
        for line in _unfinished(path, run):
            name = path_bytes(line)
            if line["type"] == "checkpoint":
                earlier.checkpoint = max(earlier.checkpoint, name)
                earlier.after_checkpoint = {
                    done for done in earlier.after_checkpoint if done > earlier.checkpoint
                }
            # A failed file is tried again. A failed folder is not: its files may have been passed.
            elif line["status"] == "failed" and not name.endswith(b"/"):
                earlier.failed.add(name)
            else:
                earlier.failed.discard(name)
                earlier.after_checkpoint.add(name)
                report.count(line)
        return earlier

    def has_done(self, entry: Entry) -> bool:
        name = entry.order
        is_passed = b"" < name <= self.checkpoint or name in self.after_checkpoint
        return is_passed and name not in self.failed


def _unfinished(path: str, run: str) -> Iterator[Line]:
    """The lines of `run` after its last summary."""
    ending = f',"run":"{run}"}}\n'.encode()
    with open(path, "rb") as lines:
        start = offset = 0
        for text in lines:
            offset += len(text)
            if text.startswith(b'{"type":"summary"') and text.endswith(ending):
                start = offset
        lines.seek(start)
        for text in lines:
            # A line that a crash damaged stands for a file that is done again.
            if text.endswith(ending):
                with suppress(ValueError):
                    yield json.loads(text)
