"""The JSON Lines report, in the shape of `iccpack optimize --json`."""

import json
from collections import Counter
from typing import Any, TextIO

import iccpack

from .store import Entry

Line = dict[str, Any]
STATUSES = ("shrunk", "kept", "skipped", "failed")


def _line(entry: Entry, status: str, before: int, after: int, **more: Any) -> Line:
    readable = entry.order.decode(errors="replace")
    line: Line = {"type": "file", "path": readable}
    if readable.encode() != entry.order:
        line["path_hex"] = entry.order.hex()
    return line | {"bytes_before": before, "bytes_after": after, "status": status} | more


def optimized(entry: Entry, result: iccpack.Result) -> Line:
    size = len(result.data)
    if result.kept:
        return _line(entry, "kept", size, size, reason=result.kept, detail=result.detail)
    line = _line(entry, "shrunk", size + result.saved, size, delta_e=result.delta_e)
    if result.reverse_delta_e is not None:
        line["reverse_delta_e"] = result.reverse_delta_e
    return line | {"profile": {"name": result.profile_name}}


def kept(entry: Entry, reason: str, detail: str) -> Line:
    return _line(entry, "kept", entry.size, entry.size, reason=reason, detail=detail)


def skipped(entry: Entry, copy: Entry) -> Line:
    return _line(entry, "skipped", entry.size, copy.size)


def failed(entry: Entry, error: str) -> Line:
    return _line(entry, "failed", entry.size, entry.size, error=error)


class Report:
    """Written by the driver alone, so no worker's death can tear or repeat a line."""

    def __init__(self, out: TextIO) -> None:
        self._out = out
        names = ("files", *STATUSES, "bytes_before", "bytes_after", "bytes_saved")
        self.totals = dict.fromkeys(names, 0)
        self._max_delta_e = 0.0
        self._kept_by_reason = Counter[str]()

    def add(self, lines: list[Line]) -> None:
        for line in lines:
            self.totals["files"] += 1
            self.totals[line["status"]] += 1
            self.totals["bytes_before"] += line["bytes_before"]
            self.totals["bytes_after"] += line["bytes_after"]
            self.totals["bytes_saved"] += line["bytes_before"] - line["bytes_after"]
            self._max_delta_e = max(self._max_delta_e, line.get("delta_e", 0.0))
            if "reason" in line:
                self._kept_by_reason[line["reason"]] += 1
        self._write(lines)

    def finish(self) -> None:
        more = {"max_delta_e": self._max_delta_e, "kept_by_reason": self._kept_by_reason}
        self._write([{"type": "summary", **self.totals, **more}])

    def _write(self, lines: list[Line]) -> None:
        self._out.write("".join(json.dumps(line, separators=(",", ":")) + "\n" for line in lines))
        self._out.flush()
