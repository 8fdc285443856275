"""`python -m iccpack.bulk SOURCE DEST`"""

import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext, redirect_stdout
from importlib.util import find_spec
from pathlib import Path
from typing import TextIO

import iccpack

from . import arguments, plan
from .cluster import Cluster, ClusterError
from .folder import Folder
from .report import STATUSES, Report
from .store import Store
from .work import Work


def main() -> int:
    parser = arguments.parser()
    given = parser.parse_args()
    if not (find_spec("ray") and find_spec("boto3")):
        parser.error("this needs Ray: pip install 'iccpack[ray]'")
    try:
        source, destination = _store(given.source), _store(given.destination)
        _check_apart(source, destination, given.report)
        work = Work(source, destination, arguments.options(given), given.threads)
    except iccpack.OptionError as error:
        parser.error(str(error))
    try:
        # Whatever Ray prints must stay out of the report.
        with _open_report(given.report) as out, redirect_stdout(sys.stderr):
            report = Report(out)
            _run(work, Cluster(given.address, given.workers), report, given.overwrite)
    except (OSError, ClusterError) as error:
        _say(str(error))
        return 1
    except KeyboardInterrupt:
        _say("interrupted; the same command goes on from here")
        return 130
    return 1 if report.totals["failed"] else 0


def _run(work: Work, cluster: Cluster, report: Report, overwrite: bool) -> None:
    found_any = False
    for planned in _one_ahead(plan.rounds(work.source, work.destination, overwrite)):
        found_any = True
        report.add(planned.settled)
        if planned.files:
            for lines in cluster.run(work, planned.files):
                report.add(lines)
        counts = ", ".join(f"{report.totals[status]:,} {status}" for status in STATUSES)
        _say(f"{counts}; {report.totals['bytes_saved']:,} bytes saved")
    if not found_any:
        raise OSError(f"{work.source.location}: there is nothing there")
    work.destination.tidy()
    report.finish()


def _one_ahead(rounds: Iterator[plan.Round]) -> Iterator[plan.Round]:
    """Lists the next round while the workers are busy with this one."""
    with ThreadPoolExecutor(1) as lister:
        upcoming = lister.submit(next, rounds, None)
        while current := upcoming.result():
            upcoming = lister.submit(next, rounds, None)
            yield current


def _store(location: str) -> Store:
    if location.startswith("s3://"):
        from .bucket import Bucket

        return Bucket(location)
    if "://" in location or not location:
        raise iccpack.OptionError(f"{location!r} is neither a folder nor an s3:// prefix")
    return Folder(location)


def _check_apart(source: Store, destination: Store, report: str | None) -> None:
    shorter, longer = sorted([source.location, destination.location], key=len)
    if longer.startswith(shorter):
        raise iccpack.OptionError("SOURCE and DEST must lie outside each other")
    if report and "://" in report:
        raise iccpack.OptionError("the report must be a file on this machine")
    if report and str(Path(report).resolve()).startswith(source.location):
        raise iccpack.OptionError("the report must lie outside SOURCE")


def _open_report(path: str | None) -> AbstractContextManager[TextIO]:
    if path is None or path == "-":
        return nullcontext(sys.stdout)
    return open(path, "a", encoding="ascii")


def _say(message: str) -> None:
    print(f"iccpack.bulk: {message}", file=sys.stderr)


if __name__ == "__main__":
    sys.exit(main())
