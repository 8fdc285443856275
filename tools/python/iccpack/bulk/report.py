"""The JSON Lines report, in the shape of `iccpack optimize --json`."""

import json
import os
from collections import Counter
from typing import Any, TextIO

import iccpack

from .store import Entry

Line = dict[str, Any]
STATUSES = ("shrunk", "kept", "skipped", "failed")


def path_fields(path: str) -> Line:
    name = os.fsencode(path)
    readable = name.decode(errors="replace")
    return {"path": readable} | ({} if readable.encode() == name else {"path_hex": name.hex()})


def path_bytes(line: Line) -> bytes:
    return bytes.fromhex(line["path_hex"]) if "path_hex" in line else str(line["path"]).encode()


def _line(entry: Entry, status: str, before: int, after: int, **more: Any) -> Line:
    sizes = {"bytes_before": before, "bytes_after": after}
    return {"type": "file", **path_fields(entry.path), **sizes, "status": status, **more}


def optimized(entry: Entry, size: int, result: iccpack.Result) -> Line:
    if result.kept:
        return _line(entry, "kept", size, size, reason=result.kept, detail=result.detail)
    line = _line(entry, "shrunk", size, len(result.data), delta_e=result.delta_e)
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

    def __init__(self, out: TextIO, run: str | None) -> None:
        """`run` marks each line of an in-place run, which a later one may take up."""
        self._out = out
        self._mark = {"run": run} if run else {}
        names = ("files", *STATUSES, "bytes_before", "bytes_after", "bytes_saved")
        self.totals = dict.fromkeys(names, 0)
        self._max_delta_e = 0.0
        self._kept_by_reason = Counter[str]()

    def add(self, lines: list[Line]) -> None:
        for line in lines:
            self.count(line)
        self._write(lines)

    def count(self, line: Line) -> None:
        self.totals["files"] += 1
        self.totals[line["status"]] += 1
        self.totals["bytes_before"] += line["bytes_before"]
        self.totals["bytes_after"] += line["bytes_after"]
        self.totals["bytes_saved"] += line["bytes_before"] - line["bytes_after"]
        self._max_delta_e = max(self._max_delta_e, line.get("delta_e", 0.0))
        if "reason" in line:
            self._kept_by_reason[line["reason"]] += 1

    def checkpoint(self, path: str) -> None:
        """Says that every file up to `path` has its line."""
        if self._mark:
            self._write([{"type": "checkpoint", **path_fields(path)}])

    def finish(self, dry_run: bool) -> None:
        more = {"max_delta_e": self._max_delta_e, "kept_by_reason": self._kept_by_reason}
        self._write([{"type": "summary", **self.totals, **more, "dry_run": dry_run}])

    def _write(self, lines: list[Line]) -> None:
        texts = (json.dumps(line | self._mark, separators=(",", ":")) for line in lines)
        self._out.write("".join(text + "\n" for text in texts))
        self._out.flush()
