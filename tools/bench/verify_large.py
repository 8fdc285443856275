"""Prints the memory and time that `iccpack verify` takes on 100-megapixel images, as Markdown.

The images are a photo, enlarged, with grain added so that colours are as varied as a camera's.
Needs `vips` and 3 GB of temporary space.
"""

import argparse
import os
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SIDE = "10000"
# How each pair is saved. The second of a JPEG pair has another quality, so most pixels differ.
PAIRS = {
    "PNG, recompressed": ("png[compression=1]", "png[compression=0]"),
    "Baseline JPEG, re-encoded": ("jpg[Q=92]", "jpg[Q=85]"),
    "Progressive JPEG, re-encoded": ("jpg[Q=92,interlace]", "jpg[Q=85,interlace]"),
}


def vips(work: Path, *arguments: str | Path) -> None:
    subprocess.run(["vips", *arguments], cwd=work, check=True)


def enlarge(photo: Path, work: Path) -> None:
    vips(work, "thumbnail", photo, "smooth.v", SIDE, "--height", SIDE, "--size", "force")
    vips(work, "gaussnoise", "grain.v", SIDE, SIDE, "--mean", "0", "--sigma", "3", "--seed", "1")
    vips(work, "add", "smooth.v", "grain.v", "sum.v")
    vips(work, "cast", "sum.v", "large.v", "uchar")


def cost(work: Path, *command: str | Path) -> tuple[float, float]:
    """Peak resident megabytes and seconds of CPU time."""
    quiet = subprocess.DEVNULL
    child = subprocess.Popen(command, cwd=work, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        raise SystemExit(f"{command[0]} failed")
    return usage.ru_maxrss * 1024 / 1e6, usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photo", type=Path)
    parser.add_argument("--program", type=Path, default=ROOT / "target/release/iccpack")
    arguments = parser.parse_args()
    print("| Pair | Peak memory | CPU time | Times `vips` decoding both |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        enlarge(arguments.photo.resolve(), work)
        for label, forms in PAIRS.items():
            targets = [f"{side}.{form}" for side, form in enumerate(forms)]
            for target in targets:
                vips(work, "copy", "large.v", target)
            names = [target.partition("[")[0] for target in targets]
            verify = ["verify", "--max-delta-e", "100", *names]
            memory, seconds = cost(work, arguments.program.resolve(), *verify)
            decoding = sum(cost(work, "vips", "avg", f"{n}[access=sequential]")[1] for n in names)
            print(f"| {label} | {memory:,.0f} MB | {seconds:.1f} s | {seconds / decoding:.1f} |")


if __name__ == "__main__":
    main()
