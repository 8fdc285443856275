"""Times the bulk job between local folders, on copies of a corpus.

pip install '.[ray]' && tools/python/offline.sh python tools/bench/bulk.py CORPUS
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

WORKERS = 2
COPIES = (5, 105)


@dataclass(frozen=True)
class Run:
    seconds: float
    files: int
    bytes: int


def run(source: Path, destination: Path) -> Run:
    command = [sys.executable, "-m", "iccpack.bulk", f"--workers={WORKERS}"]
    start = time.perf_counter()
    ran = subprocess.run([*command, source, destination], check=True, capture_output=True)
    summary = json.loads(ran.stdout.splitlines()[-1])
    return Run(time.perf_counter() - start, summary["files"], summary["bytes_before"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder of images")
    corpus = parser.parse_args().corpus
    fresh, resumed = [], []
    for copies in COPIES:
        with tempfile.TemporaryDirectory() as scratch:
            source, destination = Path(scratch, "in"), Path(scratch, "out")
            shutil.copytree(corpus, source / "0")
            (source / "0").chmod(0o700)
            for copy in range(1, copies):
                shutil.copytree(source / "0", source / str(copy), copy_function=os.link)
            fresh.append(run(source, destination))
            resumed.append(run(source, destination))
    print("| Run | Files | Seconds | Further files a second | Further MB a second |")
    print("|---|---|---|---|---|")
    # The difference of two runs leaves out what starting Ray and meeting the profiles cost.
    for label, (small, large) in (("Fresh", fresh), ("All done already", resumed)):
        seconds = large.seconds - small.seconds
        files, megabytes = large.files - small.files, (large.bytes - small.bytes) / 1e6
        rates = f"{files / seconds:,.0f} | {megabytes / seconds:,.0f}"
        print(f"| {label} | {large.files:,} | {large.seconds:.1f} | {rates} |")


if __name__ == "__main__":
    main()
