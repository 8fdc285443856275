"""What a worker does with each file. Doing it twice gives the same result."""

import io
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import iccpack

from . import report
from .report import Line
from .store import Contents, Entry, Store

# Enough to tell any format that the library knows.
HEAD_BYTES = 64
# What the library says of a file that it will not change, however the file goes on.
NOT_OURS = ("not-an-image", "unsupported-format")
JPEG_AND_PNG = (b"\xff\xd8", b"\x89PNG")


@dataclass(frozen=True)
class Work:
    source: Store
    destination: Store
    options: dict[str, Any]
    """Keyword arguments for `iccpack.optimize`."""
    threads: int
    """Files in flight in each worker, to hide the store's latency."""

    def do_all(self, entries: list[Entry]) -> list[Line]:
        with ThreadPoolExecutor(self.threads) as pool:
            return list(pool.map(self._do, entries))

    def _do(self, entry: Entry) -> Line:
        try:
            return self._optimize(entry)
        except (OSError, MemoryError) as error:
            return report.failed(entry, str(error) or "out of memory")

    def _optimize(self, entry: Entry) -> Line:
        with self.source.open(entry) as original:
            head = original.stream.read(HEAD_BYTES)
            why_not = _why_not_an_image(head)
            data = b"" if why_not else head + original.stream.read()
        if why_not:
            # It may be a video larger than the memory, so it is streamed.
            with self.source.open(entry) as original:
                self.destination.write(entry, original)
            return report.kept(entry, *why_not)
        result = iccpack.optimize(data, **self.options)
        self.destination.write(entry, Contents(io.BytesIO(result.data), original.headers))
        return report.optimized(entry, result)


def _why_not_an_image(head: bytes) -> tuple[str, str] | None:
    """A reason and its words, unless `head` starts a JPEG or a PNG."""
    if head[36:40] == b"acsp" and not head.startswith(JPEG_AND_PNG):
        return "not-an-image", "a bare profile, which is changed only when named"
    result = iccpack.optimize(head)
    if result.kept in NOT_OURS:
        return result.kept, result.detail or ""
    return None
