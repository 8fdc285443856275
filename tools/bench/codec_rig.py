"""What the benchmarks of the codecs share: the programs, their tables and their generated data."""

import os
import random
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from pydoc_data.topics import topics

ROOT = Path(__file__).resolve().parents[2]
Row = Mapping[str, str | float]


def program(name: str) -> Path:
    """The release build if there is one. Sizes are the same in either."""
    target = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
    for path in [target / "release" / name, target / "debug" / name]:
        if path.is_file():
            return path
    sys.exit(f"{name} is not built: run `cargo build --release --workspace`")


def require(condition: bool, failure: str) -> None:
    if not condition:
        sys.exit(failure)


def print_table(title: str, rows: Mapping[str, Row]) -> None:
    columns = list(next(iter(rows.values())))
    print(f"| {title} | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for name, row in rows.items():
        cells = (cell if isinstance(cell, str) else f"{cell:,.0f}" for cell in row.values())
        print(f"| {name} | {' | '.join(cells)} |")
    print()


def sentences(count: int) -> list[str]:
    """Short English sentences, all different, from the help text that comes with Python."""
    text = " ".join(" ".join(topics.values()).split())
    found = sorted(set(re.findall(r"(?<=\. )[A-Z][a-z][\w ,\"()-]{10,120}\.", text)))
    return random.Random(1).sample(found, min(count, len(found)))


def module_paths(count: int, seed: int = 1) -> list[str]:
    """The scripts of a front-end library, named as YUI names its modules."""
    parts = "anim app cache chart dom editor event graph io json menu node panel tab widget"
    roles = "base core custom delegate drag filter focus format plugin resize scroll sort style"
    names = [f"{part}-{role}" for part in parts.split() for role in roles.split()]
    chosen = sorted(random.Random(seed).sample(names, count))
    return [f"lib/3.18.1/{name}/{name}-min.js" for name in chosen]


def revisions(folder: Path | None) -> dict[str, tuple[bytes, bytes]]:
    """Old and new versions: those named NAME.old.EXT and NAME.new.EXT, or generated ones."""
    if folder:
        olds = {path.name.replace(".old.", "."): path for path in sorted(folder.glob("*.old.*"))}
        require(bool(olds), f"{folder}: no NAME.old.EXT files")
        return {
            name: (old.read_bytes(), old.with_name(old.name.replace(".old.", ".new.")).read_bytes())
            for name, old in olds.items()
        }
    chance, lines = random.Random(1), sentences(600)

    def page(paragraphs: list[str]) -> bytes:
        body = "".join(f"<p>{paragraph}</p>\n" for paragraph in paragraphs)
        return f'<!DOCTYPE html><meta charset="utf-8">\n{body}'.encode()

    old, edited = lines[:300], lines[:300]
    for line in lines[300:305]:
        edited[chance.randrange(len(edited))] = line
    return {
        "five-edits.html": (page(old), page(edited)),
        "rewritten.html": (page(old), page(lines[300:])),
    }
