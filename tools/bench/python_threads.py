"""Times the installed Python package on one thread and on two, once through a tree of images.

cargo build --release --workspace && pip install . && python tools/bench/python_threads.py
"""

import multiprocessing
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import iccpack
import trees

ROUNDS = 3
LEVELS: list[iccpack.Level] = ["exact", "visual"]


def files_a_second(images: list[Path], level: iccpack.Level, threads: int) -> float:
    files = [image.read_bytes() for image in images]
    start = time.perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(lambda data: iccpack.optimize(data, level).saved, files))
    return len(files) / (time.perf_counter() - start)


def afresh(images: list[Path], level: iccpack.Level, threads: int) -> float:
    """Runs in a new process, which has met no profile."""
    with multiprocessing.get_context("spawn").Pool(1) as process:
        return process.apply(files_a_second, (images, level, threads))


def main() -> None:
    arguments = trees.parser(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        images = trees.chosen(arguments, Path(scratch))
        print(f"| {len(images):,} files | A second, one thread | Two threads | Ratio |")
        print("|---|--:|--:|--:|")
        for level in LEVELS:
            turns = [[afresh(images, level, threads) for threads in (1, 2)] for _ in range(ROUNDS)]
            one, two = map(statistics.median, zip(*turns, strict=True))
            print(f"| `{level}` | {one:,.0f} | {two:,.0f} | {two / one:.2f} |")


if __name__ == "__main__":
    main()
