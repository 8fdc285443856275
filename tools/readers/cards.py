#!/usr/bin/env python3
"""Puts each profile of a folder into a JPEG test card, so that compare.py can judge bare profiles."""

import argparse
import itertools
from pathlib import Path

from PIL import Image

# For each colour space: Pillow's mode, and the levels a channel with which 4,096 pixels hold all mixes.
SPACES = {b"GRAY": ("L", 256), b"RGB ": ("RGB", 16), b"CMYK": ("CMYK", 8)}
SIDE = 64


def card(mode: str, count: int) -> Image.Image:
    levels = [255 * step // (count - 1) for step in range(count)]
    mixes = itertools.cycle(itertools.product(levels, repeat=len(mode)))
    pixels = b"".join(map(bytes, itertools.islice(mixes, SIDE * SIDE)))
    return Image.frombytes(mode, (SIDE, SIDE), pixels)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("profiles", type=Path, help="a folder of gray, RGB and CMYK profiles")
    parser.add_argument("cards", type=Path, help="the folder to write")
    arguments = parser.parse_args()
    arguments.cards.mkdir(parents=True, exist_ok=True)
    for path in filter(Path.is_file, arguments.profiles.iterdir()):
        profile = path.read_bytes()
        if space := SPACES.get(profile[16:20]):
            target = arguments.cards / f"{path.name}.jpg"
            card(*space).save(target, quality=100, subsampling=0, icc_profile=profile)


if __name__ == "__main__":
    main()
