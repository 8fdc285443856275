"""Times `iccpack optimize` beside its peers, and prints Markdown tables.

The commands of a table take turns, and each figure is the median of their runs. Inputs are in the
page cache. Needs GNU time, exiftool, jpegoptim, oxipng, Pillow, `cargo build --release --workspace`
and room for three copies of the large tree.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import trees

Words = Sequence[str | Path]


@dataclass
class Contender:
    name: str
    source: Path
    command: Words
    # The command works on a copy of the source at the output path.
    in_place: bool = False
    # Peers exit with an error when some file is damaged.
    may_fail: bool = False


@dataclass
class Bench:
    program: Path
    images: list[Path]
    files: int
    runs: int
    scratch: Path

    @property
    def out(self) -> Path:
        return self.scratch / "out"

    def tree(self, count: int) -> Path:
        path = self.scratch / f"tree-{count}"
        return path if path.exists() else trees.repeat(self.images, count, path)

    def ours(self, source: Path, *flags: str) -> Contender:
        name = " ".join(["`iccpack optimize -o", *flags]) + "`"
        return Contender(
            name, source, [self.program, "optimize", "-q", source, "-o", self.out, *flags]
        )

    def copy(self, source: Path) -> Contender:
        return Contender("`cp -r`", source, ["cp", "-r", "--reflink=never", source, self.out])

    def exiftool(self, source: Path) -> Contender:
        profile = self.scratch / "swapped.icc"
        extract: Words = [self.program, "extract", trees.FIXTURES / "display-p3.jpg", "-o", profile]
        subprocess.run(extract, check=True)
        swap = f"-ICC_Profile<={profile}"
        target = f"{self.out}/%-1:d%f.%e" if source.is_dir() else f"{self.out}/"
        command: Words = ["exiftool", "-q", "-m", "-r", swap, "-o", target, source]
        return Contender("ExifTool, swapping the profile", source, command, may_fail=True)

    def once(self, contender: Contender, wrapper: Words = ()) -> tuple[float, float]:
        """Returns wall and processor seconds. The run starts with nothing left to write back."""
        if self.out.is_dir():
            shutil.rmtree(self.out)
        self.out.unlink(missing_ok=True)
        if contender.in_place:
            shutil.copytree(contender.source, self.out)
        os.sync()
        read_into_cache(self.out if contender.in_place else contender.source)
        messages = subprocess.DEVNULL if contender.may_fail else None
        started = time.perf_counter()
        run = subprocess.Popen([*wrapper, *contender.command], stdout=messages, stderr=messages)
        _, run.returncode, usage = os.wait4(run.pid, 0)
        wall = time.perf_counter() - started
        idle = contender.may_fail and trees.size(self.out) in (0, trees.size(contender.source))
        if idle or (run.returncode and not contender.may_fail):
            raise SystemExit(f"{contender.name} failed")
        return wall, usage.ru_utime + usage.ru_stime

    def peak_megabytes(self, contender: Contender) -> float:
        # Our own child would start with this interpreter's peak.
        report = self.scratch / "peak"
        self.once(contender, ["time", "--format=%M", "--output", report])
        return int(report.read_text().split()[-1]) * 1024 / 1e6

    def race(self, title: str, *field: Contender, runs: int = 0, memory: bool = False) -> None:
        rounds = [[self.once(contender) for contender in field] for _ in range(runs or self.runs)]
        walls, cpus = (
            [
                statistics.median(each[place][clock] for each in rounds)
                for place in range(len(field))
            ]
            for clock in (0, 1)
        )
        print(f"| {title} | Wall, ms | Ratio | CPU, ms |" + " Peak, MB |" * memory)
        print("|---|" + "---:|" * (3 + memory))
        for contender, wall, cpu in zip(field, walls, cpus, strict=True):
            row = f"| {contender.name} | {wall * 1e3:,.1f} | {wall / walls[0]:.2f} | {cpu * 1e3:,.1f} |"
            print(row + (f" {self.peak_megabytes(contender):.1f} |" if memory else ""))
        print(flush=True)


def read_into_cache(source: Path) -> None:
    everything: Words = ["find", source, "-type", "f", "-exec", "cat", "{}", "+"]
    subprocess.run(everything, stdout=subprocess.DEVNULL, check=True)


def describe(tree: Path) -> str:
    return f"{len(trees.images_in(tree)):,} files, {trees.size(tree) / 1e6:,.0f} MB"


def against_copy(bench: Bench) -> None:
    tree = bench.tree(bench.files)
    field = [bench.copy(tree), bench.ours(tree), bench.ours(tree, "--threads", "1")]
    bench.race(describe(tree), *field)


def in_place(bench: Bench) -> None:
    tree, log = bench.tree(bench.files), bench.scratch / "out/undo"
    durable: Words = ["sh", "-c", '"$@" && sync', "sh", *bench.copy(tree).command]
    ours: Words = [bench.program, "optimize", "-q", bench.out, "--in-place"]
    bench.race(
        describe(tree),
        Contender("`cp -r`, then `sync`", tree, durable),
        Contender("`iccpack optimize --in-place`", tree, ours, in_place=True),
        Contender("… with `--undo-log`", tree, [*ours, "--undo-log", log], in_place=True),
    )


def against_peers(bench: Bench) -> None:
    tree = bench.tree(bench.files // 10)
    cores = len(os.sched_getaffinity(0))
    each_jpeg = f'find "$0" -name "*.jpg" -print0 | xargs -0 -n 50 -P {cores} "$@"'
    jpegoptim: Words = ["sh", "-c", each_jpeg, bench.out, "jpegoptim", "-q", "--strip-icc"]
    oxipng: Words = ["oxipng", "-q", "-r", "-o0", "--strip=safe", bench.out]
    bench.race(
        describe(tree),
        bench.ours(tree),
        bench.copy(tree),
        bench.exiftool(tree),
        Contender("jpegoptim, JPEGs only", tree, jpegoptim, in_place=True, may_fail=True),
        Contender("oxipng `-o0`, PNGs only", tree, oxipng, in_place=True, may_fail=True),
        runs=min(bench.runs, 3),
    )


def one_file(bench: Bench) -> None:
    for file in (trees.FIXTURES / "srgb.jpg", trees.photo(bench.scratch / "photo.jpg")):
        field = [bench.ours(file), bench.ours(file, "--level", "visual"), bench.exiftool(file)]
        bench.race(f"One JPEG of {trees.size(file) / 1e3:,.0f} kB", *field, runs=5 * bench.runs)


def in_memory(bench: Bench) -> None:
    program = bench.program.with_name("iccpack-bench-in-memory")
    subprocess.run([program, trees.photo(bench.scratch / "photo.jpg")], check=True)
    print(flush=True)


def distinct_profiles(bench: Bench) -> None:
    for fixture, tag, kind in [("srgb.jpg", b"rXYZ", "3 KB"), ("rgb-lut.jpg", b"wtpt", "30 KB")]:
        tree = trees.with_distinct_profiles(fixture, tag, 2000, bench.scratch / fixture)
        field = [bench.ours(tree, "--threads", threads) for threads in "21"]
        bench.race(f"2,000 different profiles of {kind}", *field, memory=True)


def scaling(bench: Bench) -> None:
    counts = (bench.files // 10, bench.files)
    field = [replace(bench.ours(bench.tree(n)), name=f"{n:,} files") for n in counts]
    bench.race("`iccpack optimize -o`", *field, memory=True)


def huge_file(bench: Bench) -> None:
    file = trees.huge_png(bench.scratch / "huge.png")
    bench.race("A PNG of 1 GB", bench.copy(file), bench.ours(file), memory=True)
    file.unlink()


PARTS: dict[str, Callable[[Bench], None]] = {
    "copy": against_copy,
    "in-place": in_place,
    "peers": against_peers,
    "one-file": one_file,
    "in-memory": in_memory,
    "distinct": distinct_profiles,
    "scaling": scaling,
    "huge": huge_file,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("images", type=Path, help="a folder whose JPEGs and PNGs are repeated")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--files", type=int, default=10_000, help="the size of the large tree")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--program", type=Path, default=trees.ROOT / "target/release/iccpack")
    parser.add_argument("--scratch", type=Path, help="a folder on the file system to measure")
    arguments = parser.parse_args()
    images = trees.images_in(arguments.images)
    if not images:
        parser.error(f"{arguments.images} holds no JPEG or PNG")
    with tempfile.TemporaryDirectory(dir=arguments.scratch) as scratch:
        bench = Bench(arguments.program, images, arguments.files, arguments.runs, Path(scratch))
        for part in arguments.only:
            PARTS[part](bench)


if __name__ == "__main__":
    main()
