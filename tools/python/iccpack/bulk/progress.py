"""Messages on standard error."""

import sys
import time
from datetime import timedelta

from .report import STATUSES, Report

# Seconds between two lines of progress. A terminal's line is redrawn, and a log keeps each.
TERMINAL_PAUSE, LOG_PAUSE = 0.2, 30.0
CLEAR_LINE = "\r\x1b[2K"


def say(message: str) -> None:
    print(f"iccpack.bulk: {message}", file=sys.stderr)


class Progress:
    """Shows how far the report has come, and its totals at the end."""

    def __init__(self, report: Report, dry_run: bool, quiet: bool) -> None:
        self._totals = report.totals
        self._saved = "would be saved" if dry_run else "saved"
        self._quiet = quiet
        self._redraws = sys.stderr.isatty() and not quiet
        self._expected, self._is_all = 0, False
        self._shown_at = float("-inf")
        # When the first results came, and how many there were. Ray's start is no part of the rate.
        self._first: tuple[float, int] | None = None

    def close(self) -> None:
        if self._redraws:
            sys.stderr.write(CLEAR_LINE)
        if self._totals["files"] and not self._quiet:
            counts = ", ".join(f"{self._totals[status]:,} {status}" for status in STATUSES)
            say(f"{counts}; {self._totals['bytes_saved']:,} bytes {self._saved}")

    def expect(self, files: int, is_all: bool) -> None:
        """So many more files have been listed. The total is known only in the last round."""
        self._expected, self._is_all = self._totals["files"] + files, is_all
        self._draw("")

    def show(self) -> None:
        now, done = time.monotonic(), self._totals["files"]
        since, done_before = self._first = self._first or (now, done)
        if now == since or done == done_before:
            return self._draw("")
        rate = (done - done_before) / (now - since)
        left = timedelta(seconds=round((self._expected - done) / rate))
        return self._draw(f", {left} left" if self._is_all else f", {rate:,.0f} a second")

    def _draw(self, pace: str) -> None:
        now = time.monotonic()
        if self._quiet or now - self._shown_at < (TERMINAL_PAUSE if self._redraws else LOG_PAUSE):
            return
        self._shown_at = now
        total = f"{self._expected:,}{'' if self._is_all else '+'}"
        line = "{files:,} of {total} files{pace}, {failed:,} failed, {bytes_saved:,} bytes {saved}"
        line = line.format(**self._totals, total=total, pace=pace, saved=self._saved)
        if self._redraws:
            print(CLEAR_LINE + line, end="", file=sys.stderr, flush=True)
        else:
            say(line)
