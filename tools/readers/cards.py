#!/usr/bin/env python3
"""Puts each profile of a folder into a JPEG test card, so that compare.py can judge bare profiles."""

import argparse
import io
import itertools
import subprocess
import tempfile
from pathlib import Path

from images import HEIF, JPEG, PNG
from PIL import Image

# For each colour space: Pillow's mode, and the values a channel with which 4,096 pixels hold all mixes.
SPACES = {b"GRAY": ("L", 256), b"RGB ": ("RGB", 16), b"CMYK": ("CMYK", 8)}
SIDE = 64


def card(profile: bytes, suffix: str = JPEG) -> bytes:
    """An image of evenly spaced device colours, with this profile."""
    if suffix == HEIF:
        return as_heif(card(profile, PNG))
    mode, count = SPACES[profile[16:20]]
    values = [255 * step // (count - 1) for step in range(count)]
    mixes = itertools.cycle(itertools.product(values, repeat=len(mode)))
    pixels = b"".join(map(bytes, itertools.islice(mixes, SIDE * SIDE)))
    image, file = Image.frombytes(mode, (SIDE, SIDE), pixels), io.BytesIO()
    best = {"quality": 100, "subsampling": 0} if suffix == JPEG else {}
    image.save(file, Image.registered_extensions()[suffix], icc_profile=profile, **best)
    return file.getvalue()


def as_heif(png: bytes) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "card.png"), Path(folder, "card.heic")
        source.write_bytes(png)
        subprocess.run(["heif-enc", source, "-o", target], capture_output=True, check=True)
        return target.read_bytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("profiles", type=Path, help="a folder of gray, RGB and CMYK profiles")
    parser.add_argument("cards", type=Path, help="the folder to write")
    arguments = parser.parse_args()
    arguments.cards.mkdir(parents=True, exist_ok=True)
    for path in filter(Path.is_file, arguments.profiles.iterdir()):
        if (profile := path.read_bytes())[16:20] in SPACES:
            (arguments.cards / f"{path.name}.jpg").write_bytes(card(profile))


if __name__ == "__main__":
    main()
