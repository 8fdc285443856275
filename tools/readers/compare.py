#!/usr/bin/env python3
"""Shows that real readers give the same colours, and no new complaint, for optimized images.

Compares each JPEG and PNG in BEFORE that differs from its namesake in AFTER. Prints the faults to
standard error and a Markdown table to standard output, and exits with 1 if there is a fault.
Each reader must also notice a control that was spoilt on purpose.
"""

import argparse
import io
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from PIL import Image
from readers import SRGB, Reader, Reading, all_readers

ROOT = Path(__file__).resolve().parents[2]
SUFFIXES = {b"\xff\xd8": ".jpg", b"\x89P": ".png"}


@dataclass(frozen=True)
class Pair:
    name: str
    suffix: str
    before: bytes
    after: bytes


@dataclass
class Tally:
    """What one reader made of some pairs."""

    reader: Reader
    max_levels: int
    compared: int = 0
    unreadable: int = 0
    worst: int = 0
    new_complaints: int = 0
    faults: list[str] = field(default_factory=list)

    def add(self, pair: Pair, scratch: Path) -> None:
        if pair.suffix not in self.reader.suffixes:
            return
        # Both go under one name, since messages quote it.
        path = scratch / f"image{pair.suffix}"
        readings = []
        for data in (pair.before, pair.after):
            path.write_bytes(data)
            readings.append(self.reader.read(path))
        self.faults += [f"{pair.name}: {fault}" for fault in self.judge(*readings)]

    def judge(self, old: Reading, new: Reading) -> Iterator[str]:
        for complaint in sorted(new.complaints - old.complaints):
            self.new_complaints += 1
            yield f"new complaint: {complaint}"
        if self.reader.shows_colours and old.levels is None and new.levels is None:
            self.unreadable += 1
            return
        self.compared += 1
        if old.levels is None or new.levels is None:
            if self.reader.shows_colours:
                yield f"only the {'result' if old.levels is None else 'original'} is readable"
        elif old.levels.shape != new.levels.shape:
            yield "the size or the channels changed"
        else:
            difference = int(np.abs(old.levels.astype(np.int16) - new.levels).max())
            self.worst = max(self.worst, difference)
            if difference > self.max_levels:
                yield f"colours moved by {difference} levels"


def changed_pairs(before: Path, after: Path) -> Iterator[Pair]:
    for path in sorted(path for path in before.rglob("*") if path.is_file()):
        name, old = path.relative_to(before), path.read_bytes()
        if (suffix := SUFFIXES.get(old[:2])) and old != (new := (after / name).read_bytes()):
            yield Pair(str(name), suffix, old, new)


def controls(reader: Reader) -> Iterator[Pair]:
    """A red patch whose profile has red and green swapped or, for a validator, is broken."""

    def patch(kind: str, profile: bytes) -> bytes:
        file = io.BytesIO()
        Image.new("RGB", (16, 16), (200, 60, 50)).save(file, kind, icc_profile=profile)
        return file.getvalue()

    right = SRGB.tobytes()
    swapped = right.replace(b"rXYZ", b"?XYZ").replace(b"gXYZ", b"rXYZ").replace(b"?XYZ", b"gXYZ")
    jpeg, png = patch("JPEG", right), patch("PNG", right)
    if reader.shows_colours:
        wrong = [patch("JPEG", swapped), patch("PNG", swapped)]
    else:
        wrong = [patch("JPEG", right[:200]), png.replace(b"ICC Profile", b"CRC Failure")]
    for suffix, before, after in zip((".jpg", ".png"), (jpeg, png), wrong, strict=True):
        if suffix in reader.suffixes:
            yield Pair("control", suffix, before, after)


def notices_controls(reader: Reader, max_levels: int, scratch: Path) -> bool:
    def notices(control: Pair) -> bool:
        tally = Tally(reader, max_levels)
        tally.add(control, scratch)
        return tally.worst > max_levels if reader.shows_colours else tally.new_complaints > 0

    return all(map(notices, controls(reader)))


def parse_arguments() -> argparse.Namespace:
    target = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("before", type=Path, help="folder of originals")
    parser.add_argument("after", type=Path, help="folder of results, under the same names")
    parser.add_argument(
        "--max-levels", type=int, default=0, help="largest difference allowed, out of 255"
    )
    parser.add_argument(
        "--engines",
        type=Path,
        default=target / "debug" / "iccpack-readers",
        help="the program that `cargo build -p iccpack-readers` makes",
    )
    parser.add_argument(
        "--chromium", default=os.environ.get("CHROMIUM") or shutil.which("chromium")
    )
    return parser.parse_args()


def report(tally: Tally, noticed: bool) -> list[str]:
    """Prints a reader's row of the table, and returns its faults."""
    reader = tally.reader
    colours = [tally.unreadable, tally.worst] if reader.shows_colours else ["-", "-"]
    control = "caught" if noticed else "MISSED"
    cells = [reader.name, tally.compared, *colours, tally.new_complaints, control]
    print("|", " | ".join(map(str, cells)), "|", flush=True)
    missed = [] if noticed else ["the control went unnoticed"]
    return [f"{reader.name}: {fault}" for fault in tally.faults + missed]


def main() -> int:
    options = parse_arguments()
    if not any(changed_pairs(options.before, options.after)):
        sys.exit("no image differs between the two folders")
    print("| Reader | Compared | Reads neither | Largest difference | New complaints | Control |")
    print("|---|--:|--:|--:|--:|---|")
    faults = []
    with (
        tempfile.TemporaryDirectory() as folder,
        all_readers(options.engines, options.chromium, scratch := Path(folder)) as readers,
    ):
        for reader in readers:
            tally = Tally(reader, options.max_levels)
            for pair in changed_pairs(options.before, options.after):
                tally.add(pair, scratch)
            faults += report(tally, notices_controls(reader, options.max_levels, scratch))
    for fault in faults:
        print(fault, file=sys.stderr)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
