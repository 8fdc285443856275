"""Builds the inputs of the benchmarks that optimize images."""

import argparse
import itertools
import os
import random
import shutil
import struct
import subprocess
import sys
import zlib
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
FIXTURES = ROOT / "fixtures"
PROGRAM = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release" / "iccpack"
JPEG, PNG = b"\xff\xd8\xff", b"\x89PNG\r\n\x1a\n"


def parser(description: str | None) -> argparse.ArgumentParser:
    """Has the arguments that `chosen` needs."""
    made = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    made.add_argument(
        "images",
        type=Path,
        nargs="?",
        help="a folder of JPEGs and PNGs, which is only read; by default 1,149 generated ones"
        " with 301 distinct profiles",
    )
    made.add_argument(
        "--program",
        type=Path,
        default=PROGRAM,
        help="iccpack, with the workspace's other programs beside it",
    )
    return made


def chosen(arguments: argparse.Namespace, scratch: Path) -> list[Path]:
    """The images of the folder that was named, or else generated ones."""
    folder = arguments.images or generated(arguments.program, scratch)
    if not (images := images_in(folder)):
        raise SystemExit(f"{folder} holds no JPEG or PNG")
    return images


def built(program: Path) -> Path:
    if not program.is_file():
        raise SystemExit(f"{program} is missing: run `cargo build --release --workspace`")
    return program


def installed(peer: str | Path) -> bool:
    if not (found := shutil.which(peer)):
        print(f"{peer} is not installed, and is left out", file=sys.stderr)
    return bool(found)


def generated(program: Path, scratch: Path) -> Path:
    """A tree with as many distinct profiles as a real one. in-memory/src/lib.rs describes it."""
    if not (tree := scratch / "generated").exists():
        subprocess.run([built(program.with_name("iccpack-bench-tree")), tree], check=True)
    return tree


def starts_with(file: Path, magic: bytes | tuple[bytes, ...]) -> bool:
    with file.open("rb") as stream:
        return stream.read(8).startswith(magic)


def images_in(folder: Path, magic: bytes | tuple[bytes, ...] = (JPEG, PNG)) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.is_file() and starts_with(path, magic))


def size(source: Path) -> int:
    files = [source] if source.is_file() else images_in(source)
    return sum(file.stat().st_size for file in files)


def repeat(images: list[Path], count: int, tree: Path) -> Path:
    """Makes a tree of `count` files, with a folder for each round through `images`."""
    for number, image in enumerate(itertools.islice(itertools.cycle(images), count)):
        turn, place = divmod(number, len(images))
        folder = tree / f"{turn:04}"
        folder.mkdir(parents=True, exist_ok=True)
        suffix = "png" if starts_with(image, PNG) else "jpg"
        shutil.copyfile(image, folder / f"{place:05}.{suffix}")
    return tree


def with_distinct_profiles(fixture: str, tag: bytes, count: int, tree: Path) -> Path:
    """Makes copies of a JPEG that differ in the lowest byte of the first two numbers of a tag."""
    image = bytearray((FIXTURES / fixture).read_bytes())
    profile = image.index(b"ICC_PROFILE\0") + 14
    (offset,) = struct.unpack_from(">I", image, image.index(tag, profile) + 4)
    numbers = profile + offset + 8
    tree.mkdir()
    for number in range(count):
        image[numbers + 3], image[numbers + 7] = divmod(number, 256)
        (tree / f"{number:05}.jpg").write_bytes(image)
    return tree


def photo(file: Path, tagged: Path) -> Path:
    """Makes a JPEG of about 3 MB with the profile of another. Noise stands in for detail."""
    with Image.open(tagged) as model:
        mode, profile = model.mode, model.info["icc_profile"]
    size = (2000, 1680) if mode == "RGB" else (1000, 750)
    noise = Image.frombytes(mode, size, random.Random(1).randbytes(len(mode) * size[0] * size[1]))
    noise.save(file, quality=90, icc_profile=profile)
    return file


def huge_png(file: Path) -> Path:
    """Makes a valid PNG of 1 GB with an sRGB profile, and a chunk for each row."""
    side = 18_300

    def chunk(kind: bytes, data: bytes) -> bytes:
        checksum = zlib.crc32(kind + data)
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", checksum)

    profile = zlib.compress((FIXTURES / "srgb.icc").read_bytes())
    row, packer = b"\0" + random.Random(1).randbytes(3 * side), zlib.compressobj(0)
    with file.open("wb") as out:
        out.write(PNG + chunk(b"IHDR", struct.pack(">IIBBBBB", side, side, 8, 2, 0, 0, 0)))
        out.write(chunk(b"iCCP", b"ICC Profile\0\0" + profile))
        for _ in range(side):
            out.write(chunk(b"IDAT", packer.compress(row) + packer.flush(zlib.Z_SYNC_FLUSH)))
        out.write(chunk(b"IDAT", packer.flush()) + chunk(b"IEND", b""))
    return file
