"""Prints the memory and time that `iccpack optimize` takes on large TIFF files, as Markdown.

Every page has its own profile ahead of its pixels, so each offset is patched and each byte moves.
Exits with 1 if a file of 1 GB takes 64 MB or more, or if the time for a page doubles with ten times
the pages. Needs GNU time and 2 GB of temporary space.
"""

import argparse
import resource
import struct
import subprocess
import tempfile
from array import array
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
SHORT, LONG, UNDEFINED = 3, 4, 7


class Case(NamedTuple):
    pages: int
    side: int
    tile: int


class Cost(NamedTuple):
    megabytes: float
    seconds: float


LARGE = [Case(1, 18432, 256), Case(1, 18432, 16)]
PAGED = [Case(pages, 32, 16) for pages in (1_000, 10_000, 100_000)]


def write_tiff(path: Path, case: Case, profile: bytes) -> None:
    """Square RGB pages in uncompressed tiles. The lists of tiles need two tiles or more."""
    tiles, tile = (case.side // case.tile) ** 2, bytes(range(256)) * (3 * case.tile**2 // 256)
    shorts = {256: case.side, 257: case.side, 258: 8, 259: 1, 262: 2, 277: 3}
    shorts |= {322: case.tile, 323: case.tile}
    with path.open("wb") as file:
        file.write(b"II*\0" + struct.pack("<I", 8))
        for page in range(1, case.pages + 1):
            profile_at = file.tell() + 2 + 12 * (len(shorts) + 3) + 4
            offsets_at = profile_at + len(profile)
            tiles_at = offsets_at + 8 * tiles
            end = tiles_at + tiles * len(tile)
            entries = [(tag, SHORT, 1, value) for tag, value in shorts.items()] + [
                (324, LONG, tiles, offsets_at),
                (325, LONG, tiles, offsets_at + 4 * tiles),
                (34675, UNDEFINED, len(profile), profile_at),
            ]
            file.write(struct.pack("<H", len(entries)))
            file.writelines(struct.pack("<HHII", *entry) for entry in entries)
            file.write(struct.pack("<I", end if page < case.pages else 0) + profile)
            file.write(array("I", range(tiles_at, end, len(tile))))
            file.write(array("I", [len(tile)]) * tiles)
            file.writelines(tile for _ in range(tiles))


def cost(*command: str | Path) -> Cost:
    """A child of Python starts with Python's peak memory as its own, so `time` reports that."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    ran = subprocess.run(["time", "-f", "%M", *command], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return Cost(int(ran.stderr.split()[-1]) * 1024 / 1e6, seconds)


def measure(program: Path, case: Case) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        old, new = Path(folder, "old.tif"), Path(folder, "new.tif")
        write_tiff(old, case, (ROOT / "fixtures/srgb.icc").read_bytes())
        copying = cost("cp", "--reflink=never", old, new)
        new.unlink()
        own, size = cost(program, "optimize", old, "-o", new), old.stat().st_size
        if size - new.stat().st_size < 100 * case.pages:
            raise SystemExit(f"{case} was not shrunk")
    print(
        f"| {case.pages:,} | {case.pages * (case.side // case.tile) ** 2:,} | {size / 1e6:,.0f} MB "
        f"| {own.megabytes:.0f} MB | {own.seconds:.2f} s | {own.seconds / copying.seconds:.1f} |"
    )
    return own


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=ROOT / "target/release/iccpack")
    program = parser.parse_args().program.resolve()
    print("| Pages | Tiles | File | Peak memory | CPU time | Times `cp` |\n" + "|--:" * 6 + "|")
    memory = max(measure(program, case).megabytes for case in LARGE)
    per_page = [measure(program, case).seconds / case.pages for case in PAGED]
    if memory >= 64:
        raise SystemExit("a large file took too much memory")
    if any(more > 2 * fewer for fewer, more in pairwise(per_page)):
        raise SystemExit("the time grows faster than the number of pages")


if __name__ == "__main__":
    main()
