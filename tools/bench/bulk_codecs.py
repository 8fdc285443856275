"""Measures the delta, hint and rle codecs beside their peers, and prints Markdown tables.

Without options it runs on generated data. Every result is decoded and compared with its input.
The peers xdelta3, lz4 and zstd are left out unless they are on PATH. Speeds, by the least CPU time
of several runs, are given only for a release build.
"""

import argparse
import filecmp
import io
import random
import resource
import shutil
import subprocess
import sysconfig
import tarfile
import tempfile
import zlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from codec_rig import ROOT, Row, print_table, program, require, revisions

RUNS = 7
MB = 1_000_000

Command = Sequence[str | Path]


def codec(*arguments: str | Path) -> Command:
    return [program("iccpack"), "codec", *arguments]


def is_timed() -> bool:
    return program("iccpack").parent.name == "release"


def cpu_time(command: Command) -> float:
    def once() -> float:
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    return min(once() for _ in range(RUNS))


def bench_delta(pairs: Mapping[str, tuple[bytes, bytes]], scratch: Path) -> None:
    old, new = scratch / "old", scratch / "new"
    commands: dict[str, Command] = {
        "`delta`": codec("delta", "diff", old, new),
        "`xdelta3 -9`": ["xdelta3", "-e", "-9", "-A", "-c", "-s", old, new],
        "`zstd -19 --patch-from`": ["zstd", "-19", "-qqc", f"--patch-from={old}", new],
    }
    commands = {name: command for name, command in commands.items() if shutil.which(command[0])}
    rows: dict[str, Row] = {}
    times = dict.fromkeys(commands, 0.0)
    for pair, (before, after) in pairs.items():
        old.write_bytes(before)
        new.write_bytes(after)
        patches = {name: subprocess.check_output(command) for name, command in commands.items()}
        apply = codec("delta", "apply", old, "-")
        rebuilt = subprocess.check_output(apply, input=patches["`delta`"])
        require(rebuilt == after, f"{pair}: the patch does not rebuild it")
        rows[pair] = {"New": len(after), **{name: len(patch) for name, patch in patches.items()}}
        if is_timed():
            times = {name: times[name] + 1000 * cpu_time(commands[name]) for name in commands}
    print_table("Pair", rows | ({"CPU ms": {"New": "", **times}} if is_timed() else {}))


def write_tar(path: Path, members: Iterable[bytes]) -> Path:
    with tarfile.open(path, "w", format=tarfile.GNU_FORMAT) as tar:
        for number, content in enumerate(members):
            member = tarfile.TarInfo(f"file-{number}")
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return path


def generated_tars(scratch: Path) -> list[Path]:
    library = Path(sysconfig.get_path("stdlib"))
    sources = [path.read_bytes() for path in sorted(library.glob("*.py"))]
    noise = [random.Random(seed).randbytes(MB) for seed in range(10)]
    return [
        write_tar(scratch / "Python sources", sources),
        write_tar(scratch / "Random bytes", noise),
        write_tar(scratch / "Both, twice over", [*sources, *noise] * 2),
    ]


def bench_hint(files: Sequence[Path], scratch: Path) -> None:
    zstd = ["zstd", "-qc", "--single-thread"]
    coders: dict[str, tuple[Command, Command]] = {
        "`hint`": (codec("hint", "encode"), codec("hint", "decode")),
        "`--no-hints`": (codec("hint", "encode", "--no-hints"), codec("hint", "decode")),
        "`lz4 -1`": (["lz4", "-c", "-1"], ["lz4", "-dc"]),
        "`zstd -3 --long=27`": ([*zstd, "-3", "--long=27"], [*zstd, "-d"]),
    }
    coders = {name: both for name, both in coders.items() if shutil.which(both[0][0])}
    packed, unpacked = scratch / "packed", scratch / "unpacked"
    sizes: dict[str, dict[str, float]] = {}
    speeds: dict[str, dict[str, str]] = {}
    for file in files:
        size = file.stat().st_size
        sizes[file.name], speeds[file.name] = {"Bytes": size}, {}
        for name, (pack, unpack) in coders.items():
            jobs: list[Command] = [[*pack, file], [*unpack, packed]]
            for job, result in zip(jobs, [packed, unpacked], strict=True):
                with result.open("wb") as output:
                    subprocess.run(job, stdout=output, check=True)
            require(filecmp.cmp(file, unpacked, shallow=False), f"{name}: {file} came back changed")
            sizes[file.name][name] = packed.stat().st_size
            if is_timed():
                speeds[file.name][name] = ", ".join(f"{size / MB / cpu_time(j):.0f}" for j in jobs)
    print_table("Input", sizes)
    if is_timed():
        print_table("MB/s, packing and unpacking", speeds)


def bench_rle(profiles: Sequence[bytes]) -> None:
    def sizes(profile: bytes) -> list[int]:
        packed = subprocess.check_output(codec("rle", "encode"), input=profile)
        unpacked = subprocess.check_output(codec("rle", "decode"), input=packed)
        require(unpacked == profile, "a profile came back changed")
        return [len(profile), len(packed), len(zlib.compress(profile, 9))]

    rows = {}
    for title, is_small in [("up to 4 KiB", True), ("larger", False)]:
        if some := [sizes(one) for one in profiles if (len(one) <= 4096) == is_small]:
            sums = map(sum, zip(*some, strict=True))
            columns = ["Bytes", "`rle`", "zlib, level 9"]
            rows[f"{len(some)}, {title}"] = dict(zip(columns, sums, strict=True))
    require(bool(rows), "there are no profiles")
    print_table("Profiles", rows)


def generated_profiles() -> list[bytes]:
    names = ["adobe-like.jpg", "cmyk.jpg", "display-p3.jpg", "gray.jpg", "monitor.png", "srgb.jpg"]
    images = [ROOT / "fixtures" / name for name in names]
    extract: Command = [program("iccpack"), "extract", "-o", "-"]
    return [subprocess.check_output([*extract, image]) for image in images]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=Path, help="a folder of NAME.old.EXT and NAME.new.EXT")
    parser.add_argument("--bulk", type=Path, nargs="+", metavar="FILE", help="tars or other files")
    parser.add_argument("--profiles", type=Path, nargs="+", metavar="FILE", help="ICC profiles")
    data = parser.parse_args()
    generated = not (data.pairs or data.bulk or data.profiles)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        if generated or data.pairs:
            bench_delta(revisions(data.pairs), scratch)
        if generated or data.bulk:
            bench_hint(data.bulk or generated_tars(scratch), scratch)
    if generated or data.profiles:
        bench_rle([path.read_bytes() for path in data.profiles or []] or generated_profiles())


if __name__ == "__main__":
    main()
