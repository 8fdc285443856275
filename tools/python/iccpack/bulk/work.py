"""What a worker does with each file. Doing it twice leaves the same bytes."""

import io
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import iccpack

from . import checksums, report
from .report import Line
from .store import ChangedMeanwhileError, Contents, Entry, Store

# Enough to tell any format that the library knows.
HEAD_BYTES = 256
# What the library says of a file that it will not change, however the file goes on.
NOT_OURS = ("not-an-image", "unsupported-format")


@dataclass(frozen=True)
class Work:
    source: Store
    destination: Store | None
    """`None` in place."""
    options: dict[str, Any]
    """Keyword arguments for `iccpack.optimize`."""
    threads: int
    """Files in flight in each worker, to hide the store's latency."""
    dry_run: bool = False

    def do_all(self, entries: list[Entry]) -> list[Line]:
        with ThreadPoolExecutor(self.threads) as pool:
            return list(pool.map(self._do, entries))

    def _do(self, entry: Entry) -> Line:
        try:
            return self._optimize(entry)
        except ChangedMeanwhileError:
            detail = "something else changed the file while it was being worked on"
            return report.kept(entry, "changed-meanwhile", detail)
        except (OSError, MemoryError) as error:
            return report.failed(entry, str(error) or "out of memory")

    def _optimize(self, entry: Entry) -> Line:
        with self.source.open(entry) as original:
            head = original.stream.read(HEAD_BYTES)
            why_not = _why_not_an_image(head)
            data = b"" if why_not else head + original.stream.read()
        if why_not:
            if self.destination and not self.dry_run:
                # It may be a video larger than the memory, so it is streamed.
                with self.source.open(entry) as original:
                    self.destination.write(entry, original)
            return report.kept(entry, *why_not)
        result = iccpack.optimize(data, **self.options)
        replaces = self.destination is None and not result.kept
        if replaces and original.has_other_names:
            detail = "the file has other names, which would keep the old contents"
            return report.kept(entry, "hard-link", detail)
        if replaces and not self.dry_run:
            self.source.replace(entry, _with_bytes(original, data, result.data))
        elif self.destination and not self.dry_run:
            self.destination.write(entry, _with_bytes(original, data, result.data))
        return report.optimized(entry, len(data), result)


def _with_bytes(original: Contents, old: bytes, new: bytes) -> Contents:
    headers = dict(original.headers)
    if "Metadata" in headers and new != old:
        headers["Metadata"] = checksums.brought_up_to_date(headers["Metadata"], old, new)
    return replace(original, stream=io.BytesIO(new), headers=headers)


def _why_not_an_image(head: bytes) -> tuple[str, str] | None:
    """A reason and its words, unless `head` starts a format that the library can change."""
    result = iccpack.optimize(head)
    if result.kept in NOT_OURS:
        return result.kept, result.detail or ""
    if head[36:40] == b"acsp" and iccpack.inspect(head).format == "icc":
        return "not-an-image", "a bare profile, which is changed only when named"
    return None
