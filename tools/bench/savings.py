"""Prints what iccpack and its peers save on a folder of images and how far the colours move, and
what an undo log costs, as Markdown.

`iccpack verify` measures the colours. Needs `cargo build --release --workspace` and Pillow. The peers
are exiftool, jpegoptim and oxipng.
"""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path

import trees

# The smallest CIEDE2000 difference that people commonly notice.
VISIBLE = 1.0


def tools(program: Path) -> dict[str, tuple[list[str | Path], str]]:
    """Each works in place. Gives its command and the pattern of the files that it takes."""
    ours: list[str | Path] = [program, "optimize", "--in-place"]
    levels = ["lossless", "exact", "visual", "web"]
    return {
        **{f"iccpack `{level}`": ([*ours, "--level", level], "*") for level in levels},
        "ExifTool `-ICC_Profile=`": (
            ["exiftool", "-m", "-overwrite_original", "-ICC_Profile="],
            "*",
        ),
        "jpegoptim": (["jpegoptim"], "*.jpg"),
        "jpegoptim `--strip-icc`": (["jpegoptim", "--strip-icc"], "*.jpg"),
        "oxipng `--strip safe`": (["oxipng", "--strip=safe"], "*.png"),
    }


def colour_errors(program: Path, before: Path, after: Path) -> list[float | None]:
    """The largest difference in each file, or None where it cannot be judged."""
    command: list[str | Path] = [program, "verify", before, after, "--json"]
    report = subprocess.run(command, capture_output=True, check=False)
    *files, _summary = map(json.loads, report.stdout.splitlines())
    return [file["delta_e"] for file in files]


def print_savings(program: Path, images: list[Path], scratch: Path) -> None:
    before = trees.repeat(images, len(images), scratch / "before")
    heading = f"{len(images)} files, {trees.size(before):,} bytes"
    print(f"| {heading} | Bytes saved | Worst ΔE | Files over ΔE {VISIBLE:g} | Not judged |")
    print("|---|---:|---:|---:|---:|")
    for name, (command, pattern) in tools(program).items():
        if not trees.installed(command[0]):
            continue
        after = Path(shutil.copytree(before, scratch / "after"))
        # Peers exit with an error when some file is damaged.
        files = sorted(after.glob(f"*/{pattern}"))
        subprocess.run([*command, *files], capture_output=True, check=command[0] == program)
        errors = colour_errors(program, before, after)
        judged = [error for error in errors if error is not None]
        visible = sum(error > VISIBLE for error in judged)
        saved = trees.size(before) - trees.size(after)
        print(f"| {name} | {saved:,} | {max(judged):.2f} | {visible} | {errors.count(None)} |")
        shutil.rmtree(after)


def print_undo_cost(program: Path, images: list[Path], scratch: Path) -> None:
    """A second copy of each file adds no profile, so the log grows by the cost of the files."""

    def log_of(copies: int) -> tuple[int, int, int]:
        tree = trees.repeat(images, copies * len(images), scratch / f"copies-{copies}")
        log = tree.with_suffix(".undo")
        before = trees.size(tree)
        flags: list[str | Path] = ["--in-place", "--json", "--undo-log", log]
        report = subprocess.check_output([program, "optimize", tree, *flags])
        lines = map(json.loads, report.splitlines())
        shrunk = [Path(line["path"]) for line in lines if line.get("status") == "shrunk"]
        paths = sum(len(bytes(path.relative_to(tree))) for path in shrunk)
        return len(shrunk), before - trees.size(tree), log.stat().st_size - paths

    (files, saved, once), (_, _, twice) = log_of(1), log_of(2)
    print(f"| Undo log of {files} files | Bytes |\n|---|---:|")
    print(f"| Saved in the files | {saved:,} |")
    print(f"| The whole log | {(scratch / 'copies-1.undo').stat().st_size:,} |")
    print(f"| The distinct profiles | {2 * once - twice:,} |")
    print(f"| Each file, beyond its path | {(twice - once) / files:.0f} |")


def main() -> None:
    arguments = trees.parser(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        images = trees.chosen(arguments, Path(scratch))
        print_savings(arguments.program, images, Path(scratch))
        print()
        print_undo_cost(arguments.program, images, Path(scratch))


if __name__ == "__main__":
    main()
