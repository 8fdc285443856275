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
from pathlib import Path

WORKERS = 2
COPIES = 40


def run(source: Path, destination: Path) -> list[tuple[float, int]]:
    """For each file, when it was reported and how large it is."""
    command = [sys.executable, "-m", "iccpack.bulk", f"--workers={WORKERS}"]
    start = time.perf_counter()
    with subprocess.Popen([*command, source, destination], stdout=subprocess.PIPE) as job:
        assert job.stdout is not None
        lines = [(time.perf_counter() - start, json.loads(line)) for line in job.stdout]
    if job.returncode:
        sys.exit("the job failed")
    return [(seconds, line["bytes_before"]) for seconds, line in lines[:-1]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder of images")
    corpus = parser.parse_args().corpus
    with tempfile.TemporaryDirectory() as scratch:
        source, destination = Path(scratch, "in"), Path(scratch, "out")
        shutil.copytree(corpus, source / "0")
        for copy in range(1, COPIES):
            shutil.copytree(source / "0", source / str(copy), copy_function=os.link)
        fresh, resumed = run(source, destination), run(source, destination)
    # The first quarter pays for starting Ray and meeting the profiles.
    warm = fresh[len(fresh) // 4 :]
    seconds = warm[-1][0] - warm[0][0]
    megabytes = sum(size for _, size in warm) / 1e6
    print("| Run | Files | Seconds | Files a second | MB a second |")
    print("|---|---|---|---|---|")
    rates = f"{len(warm) / seconds:,.0f} | {megabytes / seconds:,.0f}"
    print(f"| Fresh, once warm | {len(warm):,} | {seconds:.1f} | {rates} |")
    seconds = resumed[-1][0]
    print(
        f"| All done already | {len(resumed):,} | {seconds:.1f} | {len(resumed) / seconds:,.0f} | |"
    )


if __name__ == "__main__":
    main()
