"""Builds the inputs of the speed and savings benchmarks."""

import itertools
import random
import shutil
import struct
import zlib
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
FIXTURES = ROOT / "fixtures"
JPEG, PNG = b"\xff\xd8\xff", b"\x89PNG\r\n\x1a\n"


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


def photo(file: Path) -> Path:
    """Makes a JPEG of about 3 MB with an sRGB profile. Noise stands in for detail."""
    size = (2000, 1680)
    noise = Image.frombytes("RGB", size, random.Random(1).randbytes(3 * size[0] * size[1]))
    noise.save(file, quality=90, icc_profile=(FIXTURES / "srgb.icc").read_bytes())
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
