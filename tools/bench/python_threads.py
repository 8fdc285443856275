"""Times the installed Python package on one thread and on two, on profiles that it has not met.

pip install . && python tools/bench/python_threads.py CORPUS
"""

import argparse
import itertools
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import iccpack

ROUNDS = 5
# A profile this small takes milliseconds, so that no single file decides a round.
LARGEST_PROFILE = 32 << 10
ROUND_FILES = 200

_limits = itertools.count(1 << 20)


def with_distinct_profiles(corpus: Path) -> list[bytes]:
    found = {}
    for path in sorted(filter(Path.is_file, corpus.rglob("*"))):
        data = path.read_bytes()
        if iccpack.optimize(data, limits=iccpack.Limits(profile_bytes=LARGEST_PROFILE)).saved:
            profile = iccpack.inspect(data).profile
            assert profile is not None
            found[profile.hash] = data
    return list(found.values())


def rate(files: list[bytes], level: iccpack.Level, threads: int) -> float:
    def optimize_afresh(data: bytes) -> None:
        # Options are part of the cache's key, so a limit that is new makes the profile new.
        iccpack.optimize(data, level, limits=iccpack.Limits(profile_bytes=next(_limits)))

    start = time.perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(optimize_afresh, itertools.islice(itertools.cycle(files), ROUND_FILES)))
    return ROUND_FILES / (time.perf_counter() - start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder of images")
    files = with_distinct_profiles(parser.parse_args().corpus)
    print("| Level | Profiles | A second, one thread | Two threads | Ratio |")
    print("|---|---|---|---|---|")
    level: iccpack.Level = "exact"
    turns = [[rate(files, level, threads) for threads in (1, 2)] for _ in range(ROUNDS)]
    one, two = map(statistics.median, zip(*turns, strict=True))
    print(f"| `{level}` | {len(files)} | {one:,.1f} | {two:,.1f} | {two / one:.2f} |")


if __name__ == "__main__":
    main()
