"""Times `iccpack verify --derived` on a 12-megapixel JPEG and five thumbnails of it, beside
`vips thumbnail` making those five, and prints Markdown.

The photo is a synthetic one with a camera's grain, unless you name your own. Needs `vips`.
"""

import argparse
import resource
import statistics
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SIZE = ("4000", "3000")
WIDTHS = (160, 320, 640, 1024, 1600)
RUNS = 7
Command = Sequence[str | Path]
# The extension of the thumbnails, and what else `vips thumbnail` is told.
CASES = {
    "JPEG, profile kept": ("jpg", []),
    "JPEG, converted to sRGB": ("jpg", ["--export-profile", "srgb"]),
    "WebP, cropped square": ("webp", ["--crop", "attention"]),
}


def make_photo(work: Path, program: Path) -> None:
    """Coloured clouds with detail at every scale, tagged Display P3."""
    steps: list[Command] = [[program, "extract", ROOT / "fixtures/display-p3.jpg", "-o", "p3.icc"]]
    for band, cell in enumerate((700, 500, 300)):
        steps.append(["vips", "perlin", f"{band}.v", *SIZE, f"--cell-size={cell}", "--seed=1"])
    steps += [
        ["vips", "bandjoin", "0.v 1.v 2.v", "clouds.v"],
        ["vips", "worley", "cells.v", *SIZE, "--cell-size=60", "--seed=1"],
        ["vips", "gaussnoise", "grain.v", *SIZE, "--mean=0", "--sigma=4", "--seed=1"],
        ["vips", "linear", "clouds.v", "colours.v", "130", "100"],
        ["vips", "sum", "colours.v cells.v grain.v", "sum.v"],
        ["vips", "cast", "sum.v", "bytes.v", "uchar"],
        ["vips", "copy", "bytes.v", "in/photo.jpg[Q=92,profile=p3.icc]", "--interpretation=srgb"],
    ]
    cost(work, steps)


def cost(work: Path, commands: Sequence[Command]) -> tuple[float, float]:
    """Seconds on the clock and of CPU time. A thumbnail that fails stops the benchmark."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    for command in commands:
        subprocess.run(command, cwd=work, check=True, stdout=subprocess.DEVNULL)
    elapsed, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    return elapsed, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photo", type=Path, nargs="?", help="a JPEG")
    parser.add_argument("--program", type=Path, default=ROOT / "target/release/iccpack")
    arguments = parser.parse_args()
    program = arguments.program.resolve()
    print("| Five thumbnails | `vips thumbnail` | `verify --derived` | Ratio | Ratio of CPU time |")
    print("|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        (work / "in").mkdir()
        if arguments.photo:
            (work / "in/photo.jpg").write_bytes(arguments.photo.read_bytes())
        else:
            make_photo(work, program)
        for label, (extension, flags) in CASES.items():
            out = Path(tempfile.mkdtemp(dir=work))
            make = [
                [
                    "vips",
                    "thumbnail",
                    "in/photo.jpg",
                    f"{out}/photo-{w}.{extension}",
                    f"{w}",
                    *flags,
                ]
                for w in WIDTHS
            ]
            check: list[Command] = [[program, "verify", "--derived", "in", out]]
            runs = [cost(work, make) + cost(work, check) for _ in range(RUNS)]
            made, made_cpu, checked, checked_cpu = map(statistics.median, zip(*runs, strict=True))
            times = f"{made * 1000:.0f} ms | {checked * 1000:.0f} ms"
            print(f"| {label} | {times} | {checked / made:.2f} | {checked_cpu / made_cpu:.2f} |")


if __name__ == "__main__":
    main()
