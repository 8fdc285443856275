"""`python -m iccpack.bulk`"""

import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, nullcontext, redirect_stdout
from importlib.util import find_spec
from pathlib import Path
from typing import TextIO

import iccpack

from . import arguments, plan
from .cluster import Cluster, ClusterError
from .folder import Folder
from .progress import Progress, say
from .report import Report
from .resume import EarlierRun, run_name
from .store import Store
from .work import Work


def main() -> int:
    parser = arguments.parser()
    given = parser.parse_intermixed_args()
    if not (find_spec("ray") and find_spec("boto3")):
        parser.error("this needs Ray: pip install 'iccpack[ray]'")
    try:
        work = _work(given)
    except iccpack.OptionError as error:
        parser.error(str(error))
    try:
        if given.in_place and not given.allow_unversioned and work.source.is_unversioned():
            parser.error(
                f"{work.source.location} keeps no old versions, so nothing could be undone: "
                "turn versioning on, or give --allow-unversioned"
            )
        # Whatever Ray prints must stay out of the report.
        with _open_report(given.report) as out, redirect_stdout(sys.stderr):
            return 1 if _run(work, given, out).totals["failed"] else 0
    except (OSError, ClusterError) as error:
        say(str(error))
        return 1
    except KeyboardInterrupt:
        say("interrupted; the same command goes on from here")
        return 130


def _work(given: Namespace) -> Work:
    has_destination = given.destination is not None
    if given.in_place and (has_destination or given.overwrite):
        raise iccpack.OptionError("--in-place takes neither DEST nor --overwrite")
    if not (has_destination or given.in_place or given.dry_run):
        raise iccpack.OptionError("give DEST, --in-place or --dry-run")
    source = _store(given.source)
    destination = _store(given.destination) if has_destination else None
    _check_apart(source, destination, given.report)
    return Work(source, destination, arguments.options(given), given.threads, given.dry_run)


def _run(work: Work, given: Namespace, out: TextIO) -> Report:
    run = run_name(work) if given.in_place and not work.dry_run else None
    report, earlier = Report(out, run), EarlierRun()
    if run and given.report and os.path.isfile(given.report):
        earlier = EarlierRun.read(given.report, run, report)
    cluster, found_any = Cluster(given.address, given.workers), False
    with closing(Progress(report, work.dry_run, given.quiet)) as progress:
        for planned in _one_ahead(plan.rounds(work, given.overwrite, earlier.has_done)):
            found_any = True
            report.add(planned.settled)
            progress.expect(len(planned.files), planned.is_last)
            for lines in cluster.run(work, planned.files) if planned.files else ():
                report.add(lines)
                progress.show()
            report.checkpoint(planned.last_path)
    if not found_any:
        raise OSError(f"{work.source.location}: there is nothing there")
    if not work.dry_run:
        (work.destination or work.source).tidy()
    report.finish(work.dry_run)
    return report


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


def _check_apart(source: Store, destination: Store | None, report: str | None) -> None:
    if destination:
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
    if os.path.isfile(path) and os.path.getsize(path):
        # A kill may have cut the last line off, and the next must not be joined to it.
        with open(path, "rb+") as earlier:
            earlier.seek(-1, os.SEEK_END)
            earlier.write(b"" if earlier.read(1) == b"\n" else b"\n")
    return open(path, "a", encoding="ascii")


if __name__ == "__main__":
    sys.exit(main())
