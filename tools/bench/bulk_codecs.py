"""Measures the delta, hint and rle codecs beside their peers, and prints a Markdown table.

Needs `cargo build --release`, and xdelta3, lz4 and zstd on PATH. Every result is decoded and
compared with its input. Times are the least CPU time, user and system, of several runs.
"""

import argparse
import filecmp
import io
import os
import random
import resource
import struct
import subprocess
import sys
import tarfile
import tempfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
ICCPACK = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release" / "iccpack"
RUNS = 7
MB = 1_000_000

Command = Sequence[str | Path]


def cpu_time(command: Command, source: Path = Path(os.devnull)) -> float:
    with source.open("rb") as stdin:
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run(command, stdin=stdin, stdout=subprocess.DEVNULL, check=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def convert(command: Command, source: Path, target: Path) -> None:
    with source.open("rb") as stdin, target.open("wb") as stdout:
        subprocess.run(command, stdin=stdin, stdout=stdout, check=True)


def require(condition: bool, failure: str) -> None:
    if not condition:
        sys.exit(failure)


def print_table(head: Sequence[str], rows: Sequence[Sequence[str | float]]) -> None:
    print(f"| {' | '.join(head)} |\n|---|{'---:|' * (len(head) - 1)}")
    for row in rows:
        cells = (cell if isinstance(cell, str) else f"{cell:,.0f}" for cell in row)
        print(f"| {' | '.join(cells)} |")


def read_varint(stream: io.BytesIO) -> int:
    byte = stream.read(1)[0]
    return byte if byte < 0x80 else byte & 0x7F | read_varint(stream) << 7


def size_without_deflate(patch: bytes) -> int:
    """The size that the patch would have if none of its blocks were deflated."""
    stream, size = io.BytesIO(patch[2:]), len(patch)
    read_varint(stream)
    stream.read(4)
    while stream.tell() < len(patch) - 2:
        start, head = stream.tell(), read_varint(stream)
        body = stream.read(head >> 2)
        if head & 2:
            plain = len(zlib.decompress(body, wbits=-15))
            size += -(-(plain << 2).bit_length() // 7) + plain - (stream.tell() - start)
        stream.read(4)
    return size


def measure_pair(old: Path, new: Path) -> tuple[list[int], list[float]]:
    """The size of the new file and of each patch, and the time that each patch took."""
    commands: list[Command] = [
        [ICCPACK, "codec", "delta", "diff", old, new],
        ["xdelta3", "-e", "-9", "-A", "-S", "none", "-c", "-s", old, new],
        ["xdelta3", "-e", "-9", "-A", "-c", "-s", old, new],
        ["zstd", "-19", "-qqc", f"--patch-from={old}", new],
    ]
    patches = [subprocess.check_output(command) for command in commands]
    apply: Command = [ICCPACK, "codec", "delta", "apply", old, "-"]
    rebuilt = subprocess.check_output(apply, input=patches[0])
    require(rebuilt == new.read_bytes(), f"{new}: the patch does not rebuild it")
    sizes = [len(rebuilt), size_without_deflate(patches[0]), *map(len, patches)]
    return sizes, [min(cpu_time(command) for _ in range(RUNS)) for command in commands]


def bench_delta(folder: Path) -> None:
    olds = sorted(folder.glob("*.old.*"))
    require(bool(olds), f"{folder}: no NAME.old.EXT files")
    results = [measure_pair(old, old.with_name(old.name.replace(".old.", ".new."))) for old in olds]
    sizes, times = zip(*results, strict=True)
    rows = [[old.name.split(".")[0], *row] for old, row in zip(olds, sizes, strict=True)]
    rows.append(["Total", *map(sum, zip(*sizes, strict=True))])
    rows.append(["CPU ms", "", "", *(1000 * sum(column) for column in zip(*times, strict=True))])
    ours = ["delta, undeflated", "delta"]
    peers = ["`xdelta3 -9 -S none`", "`xdelta3 -9`", "`zstd -19 --patch-from`"]
    print_table(["Pair", "New", *ours, *peers], rows)


def add_folders(tar: tarfile.TarFile, folders: Sequence[Path], prefix: str) -> None:
    for folder in folders:
        require(folder.is_dir(), f"{folder}: not a folder")
        for path in sorted(path for path in folder.rglob("*") if path.is_file()):
            member = tarfile.TarInfo(f"{prefix}/{folder.name}/{path.relative_to(folder)}")
            member.size = path.stat().st_size
            with path.open("rb") as content:
                tar.addfile(member, content)


def build_tar(path: Path, twice: Sequence[Path], once: Sequence[Path]) -> None:
    with tarfile.open(path, "w", format=tarfile.GNU_FORMAT) as tar:
        add_folders(tar, [*twice, *once], "first")
        gap = tar.offset
        add_folders(tar, twice, "later")
    require(gap >= 30 * MB, "the folders hold under 30 MB, so the repeats would be too close")
    print(f"A tar of {path.stat().st_size:,} bytes, with repeats {gap / MB:.0f} MB apart.\n")


def bench_hint(twice: Sequence[Path], once: Sequence[Path], scratch: Path) -> None:
    hint: Command = [ICCPACK, "codec", "hint"]
    decode: Command = [*hint, "decode", "--max-size", "1024G"]
    zstd = ["zstd", "--single-thread"]
    coders: dict[str, tuple[Command, Command]] = {
        "hint": ([*hint, "encode"], decode),
        "hint, `--no-hints`": ([*hint, "encode", "--no-hints"], decode),
        "`lz4 -1`": (["lz4", "-1"], ["lz4", "-d"]),
        "`zstd -1`": ([*zstd, "-1"], ["zstd", "-d"]),
        "`zstd -3 --long=27`": ([*zstd, "-3", "--long=27"], ["zstd", "-d"]),
    }
    tar, packed, unpacked = (scratch / name for name in ["tar", "packed", "unpacked"])
    build_tar(tar, twice, once)
    results = {}
    for name, (pack, unpack) in coders.items():
        convert(pack, tar, packed)
        convert(unpack, packed, unpacked)
        require(filecmp.cmp(tar, unpacked, shallow=False), f"{name}: the tar came back changed")
        jobs = [(pack, tar), (unpack, packed)]
        times = [min(cpu_time(*job) for _ in range(RUNS)) for job in jobs]
        results[name] = (packed.stat().st_size, [tar.stat().st_size / MB / time for time in times])
    lz4_size = results["`lz4 -1`"][0]
    rows: list[list[str | float]] = [
        [name, size, f"{size / lz4_size:.2f}", *speeds] for name, (size, speeds) in results.items()
    ]
    print_table(["Coder", "Bytes", "Of lz4's", "Pack MB/s", "Unpack MB/s"], rows)


def small_profiles(folder: Path) -> Iterator[bytes]:
    """Those of at most 4 KiB: in larger ones, tables drown the header and the padding."""
    for path in sorted(path for path in folder.iterdir() if path.is_file()):
        profile = path.read_bytes()
        if 132 <= len(profile) <= 4096 and profile[36:40] == b"acsp":
            yield profile


def with_zeroed_header(profile: bytes) -> bytes:
    """Without the CMM, time, platform, maker, model, creator and ID, and dated 2000-01-01."""
    result = bytearray(profile)
    for start, end in [(4, 8), (24, 36), (40, 44), (48, 56), (80, 128)]:
        result[start:end] = bytes(end - start)
    result[24:30] = struct.pack(">3H", 2000, 1, 1)
    return bytes(result)


def with_padding(profile: bytes, filler: Callable[[], int]) -> bytes:
    """With each byte that no tag covers taken from `filler`."""
    count = min(int.from_bytes(profile[128:132], "big"), (len(profile) - 132) // 12)
    padding = set(range(132 + 12 * count, len(profile)))
    for _, offset, size in struct.iter_unpack(">3I", profile[132 : 132 + 12 * count]):
        padding -= set(range(offset, min(offset + size, len(profile))))
    return bytes(filler() if at in padding else byte for at, byte in enumerate(profile))


def rle_size(data: bytes) -> int:
    rle: Command = [ICCPACK, "codec", "rle"]
    packed = subprocess.check_output([*rle, "encode", "--raw"], input=data)
    unpacked = subprocess.check_output([*rle, "decode", "--raw"], input=packed)
    require(unpacked == data, "a profile came back changed")
    return len(packed)


def bench_rle(folder: Path) -> None:
    found = list(small_profiles(folder))
    require(bool(found), f"{folder}: no profiles of at most 4 KiB")
    noise = random.Random(1)
    zero_padded = [with_padding(profile, lambda: 0) for profile in found]
    variants = {
        "Random padding": [with_padding(one, lambda: noise.randrange(256)) for one in found],
        "As found": found,
        "Zeroed padding": zero_padded,
        "Zeroed padding and header": [with_zeroed_header(profile) for profile in zero_padded],
    }
    coders: list[Callable[[bytes], int]] = [len, rle_size, lambda one: len(zlib.compress(one, 9))]
    rows = [
        [name, *(f"{sum(map(size, profiles)) / len(found):,.1f}" for size in coders)]
        for name, profiles in variants.items()
    ]
    print(f"Mean bytes over {len(found)} profiles of at most 4 KiB.\n")
    print_table(["Profiles", "Plain", "PackBits", "zlib, level 9"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    codecs = parser.add_subparsers(dest="codec", required=True)
    codecs.add_parser("delta").add_argument("pairs", type=Path, help="NAME.old.EXT, NAME.new.EXT")
    codecs.add_parser("rle").add_argument("profiles", type=Path, help="a folder of ICC profiles")
    hint = codecs.add_parser("hint")
    hint.add_argument("twice", type=Path, nargs="+", help="folders that the tar holds twice")
    hint.add_argument("--once", type=Path, nargs="+", default=[], help="folders to put between")
    arguments = parser.parse_args()
    require(ICCPACK.is_file(), f"{ICCPACK} is missing: run `cargo build --release`")
    if arguments.codec == "delta":
        bench_delta(arguments.pairs)
    elif arguments.codec == "rle":
        bench_rle(arguments.profiles)
    else:
        with tempfile.TemporaryDirectory() as scratch:
            bench_hint(arguments.twice, arguments.once, Path(scratch))


if __name__ == "__main__":
    main()
