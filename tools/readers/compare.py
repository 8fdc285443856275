#!/usr/bin/env python3
"""Optimizes a folder of images, and shows the originals and the results to real readers.

Prints a Markdown table for each level. Exits with 1, and says why on standard error, if a reader
stops using a profile, shows other colours, has a new complaint, or misses a spoilt control.
"""

import argparse
import contextlib
import os
import pickle
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import samples
from images import File, Pair
from judge import TOLERANCES, Tally, missed_controls
from readers import PROGRAMS, READERS, Reader, Reading, Worker

LAYOUTS = ["auto", "strict", "overlap"]


@dataclass
class Findings:
    """What one reader made of each level's results, and of its controls."""

    reader: Reader
    tallies: dict[str, Tally]
    missed: list[str]

    def faults(self) -> Iterator[str]:
        for level, tally in self.tallies.items():
            yield from (f"{self.reader.name}: {level}: {fault}" for fault in tally.faults)
        yield from (f"{self.reader.name}: {fault}" for fault in self.missed)


def results(program: Path, images: Path, level: str, layouts: Sequence[str]) -> list[Pair]:
    """The images that a level changes, each with every distinct result that the layouts give."""
    pairs: dict[tuple[File, File], Pair] = {}
    for layout in layouts:
        with tempfile.TemporaryDirectory() as out:
            flags = ["--quiet", "--layout", layout, "--level", *level.split()]
            subprocess.run([program, "optimize", images, "-o", out, *flags], check=True)
            for path in sorted(filter(Path.is_file, Path(out).rglob("*"))):
                name = path.relative_to(out)
                before, after = File((images / name).read_bytes()), File(path.read_bytes())
                if before != after:
                    pairs.setdefault((before, after), Pair(f"{name} ({layout})", before, after))
    return list(pairs.values())


@contextlib.contextmanager
def started(reader: Reader, cache: Path | None) -> Iterator[Callable[[File], Reading]]:
    """Gives a function that asks the reader, once for each distinct file."""
    saved = cache / f"{reader.name}.pickle" if cache else None
    known: dict[str, Reading] = pickle.loads(saved.read_bytes()) if saved and saved.exists() else {}

    def read(file: File) -> Reading:
        if file.name not in known:
            known[file.name] = worker.read(file)
        return known[file.name]

    with contextlib.closing(Worker(reader)) as worker:
        yield read
    if saved:
        saved.parent.mkdir(parents=True, exist_ok=True)
        saved.write_bytes(pickle.dumps(known))


def check(
    pairs: dict[str, list[Pair]], readers: Sequence[Reader] = READERS, cache: Path | None = None
) -> list[Findings]:
    """Judges each level's pairs. A reader that opens none of their formats is left out."""

    def ask(reader: Reader) -> Findings:
        tallies = {level: Tally(reader, level.split()[0]) for level in pairs}
        with started(reader, cache) as read:
            missed = list(missed_controls(reader, read))
            for level, tally in tallies.items():
                for pair in pairs[level]:
                    tally.add(pair, read)
        return Findings(reader, tallies, missed)

    formats = {pair.before.format for level in pairs.values() for pair in level}
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(ask, (each for each in readers if formats & set(each.formats))))


def table(level: str, findings: list[Findings]) -> Iterator[str]:
    yield (
        f"| `{level}` | Engine | Results | Unused before | Lost | New complaints"
        " | Most steps | Mean ΔE | Largest ΔE | Controls |"
    )
    yield "|---|---|--:|--:|--:|--:|--:|--:|--:|---|"
    for each in findings:
        tally, colours = each.tallies[level], ["-"] * 3
        if found := tally.differences:
            colours = [
                str(max(one.steps for one in found)),
                f"{statistics.fmean(one.mean_delta_e for one in found):.2f}",
                f"{max(one.max_delta_e for one in found):.2f}",
            ]
        lost = f"{tally.lost} ({tally.known_limit} as v4)" if tally.known_limit else tally.lost
        unused = f"{tally.unused} ({tally.gained} used now)" if tally.gained else tally.unused
        counts = [tally.compared, unused, lost, tally.new_complaints]
        control = "MISSED" if each.missed else "caught"
        cells = [each.reader.name, each.reader.engine or "-", *counts, *colours, control]
        yield f"| {' | '.join(map(str, cells))} |"


def main() -> int:
    names = [reader.name for reader in READERS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("images", type=Path, nargs="?", help="by default, generated samples")
    parser.add_argument(
        "--levels",
        nargs="+",
        default=list(TOLERANCES),
        help="each may have options after it, as in 'visual --keep-version'",
    )
    parser.add_argument("--layouts", nargs="+", choices=LAYOUTS, default=LAYOUTS)
    parser.add_argument("--readers", nargs="+", choices=names, default=names)
    parser.add_argument("--program", type=Path, default=PROGRAMS / "iccpack")
    parser.add_argument(
        "--cache", type=Path, help="a folder that keeps readings; delete it when a reader changes"
    )
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if not (images := given.images):
            samples.write(images := Path(scratch))
        pairs = {each: results(given.program, images, each, given.layouts) for each in given.levels}
    if not any(pairs.values()):
        sys.exit(f"iccpack changes no image in {images}")
    findings = check(pairs, [each for each in READERS if each.name in given.readers], given.cache)
    for level in pairs:
        print(*table(level, findings), "", sep="\n")
    faults = [fault for each in findings for fault in each.faults()]
    for fault in faults:
        print(fault, file=sys.stderr)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
