"""Times iccpack beside its peers, and prints Markdown tables.

The main table goes through the images once, so that each profile is met for the first time, as it
is for a user. The commands of a table take turns, and each figure is the median of their runs.
Inputs are in the page cache. Needs `cargo build --release --workspace`, Pillow and exiftool; some
parts also need GNU time, jpegoptim, oxipng, or room for three copies of the repeated tree.
"""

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
LEVELS = ["exact", "visual", "web"]
BASELINE = "… by the baseline"
EXIFTOOL = "ExifTool, swapping the profile"


@dataclass
class Contender:
    name: str
    source: Path
    command: Words
    # The command works on a copy of the source at the output path.
    in_place: bool = False
    # Peers exit with an error when some file is damaged.
    may_fail: bool = False
    # Fewer than the others get, for a slow one.
    most_runs: int | None = None


@dataclass
class Bench:
    program: Path
    baseline: Path | None
    images: list[Path]
    single_files: list[Path]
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

    def with_baseline(self, contender: Contender) -> list[Contender]:
        """Adds the same command for the other build, if there is one and it has that level."""
        if not self.baseline:
            return [contender]
        usage = subprocess.check_output([self.baseline, "optimize", "--help"], text=True)
        if "web" in contender.command and "- web:" not in usage:
            return [contender]
        command = [self.baseline, *contender.command[1:]]
        return [contender, replace(contender, name=BASELINE, command=command)]

    def levels(self, source: Path) -> list[Contender]:
        each = (self.ours(source, "--level", level) for level in LEVELS)
        return [contender for ours in each for contender in self.with_baseline(ours)]

    def copy(self, source: Path) -> Contender:
        return Contender("`cp -r`", source, ["cp", "-r", source, self.out])

    def exiftool(self, source: Path) -> Contender:
        profile = self.scratch / "swapped.icc"
        extract: Words = [self.program, "extract", trees.FIXTURES / "display-p3.jpg", "-o", profile]
        subprocess.run(extract, check=True)
        swap = f"-ICC_Profile<={profile}"
        target = f"{self.out}/%-1:d%f.%e" if source.is_dir() else f"{self.out}/"
        command: Words = ["exiftool", "-q", "-m", "-r", swap, "-o", target, source]
        return Contender(EXIFTOOL, source, command, may_fail=True)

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
        command = [*wrapper, *contender.command]
        run = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=messages)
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
        """Prints each one's time as a ratio to the first's and to ExifTool's, and a baseline's as
        a ratio to the row above."""
        timings: list[list[tuple[float, float]]] = [[] for _ in field]
        for _ in range(runs or self.runs):
            for contender, taken in zip(field, timings, strict=True):
                if len(taken) != contender.most_runs:
                    taken.append(self.once(contender))
        walls = [statistics.median(wall for wall, _ in taken) for taken in timings]
        names = [contender.name for contender in field]
        columns = {
            title: names,
            "Wall, ms": [f"{wall * 1e3:,.1f}" for wall in walls],
            "Ratio": [ratio(wall, walls[0]) for wall in walls],
        }
        if EXIFTOOL in names[1:]:
            peer = walls[names.index(EXIFTOOL)]
            columns["To ExifTool"] = [ratio(wall, peer) for wall in walls]
        if BASELINE in names:
            columns["To this build"] = [
                ratio(walls[row], walls[row - 1]) if name == BASELINE else ""
                for row, name in enumerate(names)
            ]
        cpus = [statistics.median(cpu for _, cpu in taken) for taken in timings]
        columns["CPU, ms"] = [f"{cpu * 1e3:,.1f}" for cpu in cpus]
        if memory:
            columns["Peak, MB"] = [f"{self.peak_megabytes(each):.1f}" for each in field]
        print(f"| {' | '.join(columns)} |\n|---|{'---:|' * (len(columns) - 1)}")
        for cells in zip(*columns.values(), strict=True):
            print(f"| {' | '.join(cells)} |")
        print(flush=True)


def ratio(seconds: float, to: float) -> str:
    return f"{seconds / to:.{3 if seconds < to / 10 else 2}f}"


def read_into_cache(source: Path) -> None:
    everything: Words = ["find", source, "-type", "f", "-exec", "cat", "{}", "+"]
    subprocess.run(everything, stdout=subprocess.DEVNULL, check=True)


def describe(tree: Path) -> str:
    return f"{len(trees.images_in(tree)):,} files, {trees.size(tree) / 1e6:,.0f} MB"


def first_meeting(bench: Bench) -> None:
    tree = bench.tree(len(bench.images))
    inspect = Contender("`iccpack inspect`", tree, [bench.program, "inspect", tree])
    field = [bench.copy(tree), *bench.levels(tree), *bench.with_baseline(inspect)]
    bench.race(f"{describe(tree)}, once", *field, replace(bench.exiftool(tree), most_runs=1))


def repeated(bench: Bench) -> None:
    tree = bench.tree(bench.files)
    field = [*bench.with_baseline(bench.ours(tree)), bench.ours(tree, "--threads", "1")]
    bench.race(f"{describe(tree)}, with repeats", bench.copy(tree), *field)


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
    tree = bench.tree(len(bench.images))
    cores = len(os.sched_getaffinity(0))
    each_jpeg = f'find "$0" -name "*.jpg" -print0 | xargs -0 -n 50 -P {cores} "$@"'
    jpegoptim: Words = ["sh", "-c", each_jpeg, bench.out, "jpegoptim", "-q", "--strip-icc"]
    oxipng: Words = ["oxipng", "-q", "-r", "-o0", "--strip=safe", bench.out]
    peers = {
        "jpegoptim": Contender(
            "jpegoptim, JPEGs only", tree, jpegoptim, in_place=True, may_fail=True
        ),
        "oxipng": Contender("oxipng `-o0`, PNGs only", tree, oxipng, in_place=True, may_fail=True),
    }
    field = [peer for program, peer in peers.items() if trees.installed(program)]
    bench.race(describe(tree), bench.ours(tree), bench.copy(tree), *field, runs=min(bench.runs, 3))


def one_file(bench: Bench) -> None:
    srgb = trees.FIXTURES / "srgb.jpg"
    swop = min(trees.generated(bench.program, bench.scratch).glob("*-swop-like.jpg"))
    files = [
        ("sRGB", srgb),
        ("sRGB", trees.photo(bench.scratch / "photo.jpg", srgb)),
        ("a press profile like SWOP", trees.photo(bench.scratch / "print.jpg", swop)),
        *((file.name, file) for file in bench.single_files),
    ]
    for name, file in files:
        title = f"One file of {trees.size(file) / 1e3:,.0f} kB: {name}"
        bench.race(title, bench.exiftool(file), *bench.levels(file))


def in_memory(bench: Bench) -> None:
    program = trees.built(bench.program.with_name("iccpack-bench-in-memory"))
    subprocess.run([program, bench.tree(len(bench.images))], check=True)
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
    "first": first_meeting,
    "one-file": one_file,
    "repeated": repeated,
    "in-place": in_place,
    "peers": against_peers,
    "in-memory": in_memory,
    "distinct": distinct_profiles,
    "scaling": scaling,
    "huge": huge_file,
}


def main() -> None:
    parser = trees.parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--baseline", type=Path, help="another build of iccpack, to time as well")
    parser.add_argument(
        "--file", type=Path, action="append", default=[], help="a further image for `one-file`"
    )
    parser.add_argument("--files", type=int, default=10_000, help="the size of the repeated tree")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--scratch", type=Path, help="a folder on the file system to measure")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=given.scratch) as scratch:
        bench = Bench(
            program=trees.built(given.program),
            baseline=given.baseline,
            images=trees.chosen(given, Path(scratch)),
            single_files=given.file,
            files=given.files,
            runs=given.runs,
            scratch=Path(scratch),
        )
        for part in given.only:
            PARTS[part](bench)


if __name__ == "__main__":
    main()
