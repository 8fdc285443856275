"""Pairs that were spoilt on purpose. A reader that passes one proves nothing about the others."""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from cards import card
from images import PNG, File, Pair
from PIL import Image, PngImagePlugin

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"


@dataclass(frozen=True)
class Control(Pair):
    # Words of the fault that it must draw.
    expected: str


def profile_of(fixture: str) -> bytes:
    with Image.open(FIXTURES / fixture) as image:
        return bytes(image.info["icc_profile"])


def table_entry(profile: bytes, tag: bytes) -> int:
    """Where the tag table has this tag's signature, offset and size."""
    (count,) = struct.unpack_from(">I", profile, 128)
    return next(at for at in range(132, 132 + 12 * count, 12) if profile[at : at + 4] == tag)


def with_bytes(profile: bytes, at: int, new: bytes) -> bytes:
    return profile[:at] + new + profile[at + len(new) :]


def with_black_point(profile: bytes) -> bytes:
    """Sets `bkpt` to a dark gray."""
    (offset,) = struct.unpack_from(">I", profile, table_entry(profile, b"bkpt") + 4)
    return with_bytes(profile, offset + 8, struct.pack(">3I", 790, 820, 676))


# A v2 profile, which every reader can use, and far from sRGB, so that losing it shows.
WIDE = profile_of("adobe-like.jpg")


@cache
def tagged(profile: bytes, suffix: str) -> File:
    return File(card(profile, suffix))


def lost_profile(suffix: str) -> Iterator[Control]:
    yield Control(
        "no profile", tagged(WIDE, suffix), tagged(WIDE, suffix).untagged, "no longer used"
    )


def wrong_colours(suffix: str) -> Iterator[Control]:
    red, green = table_entry(WIDE, b"rXYZ"), table_entry(WIDE, b"gXYZ")
    swapped = with_bytes(with_bytes(WIDE, red, b"gXYZ"), green, b"rXYZ")
    yield Control(
        "red and green swapped", tagged(WIDE, suffix), tagged(swapped, suffix), "colours moved"
    )
    yield from lost_profile(suffix)


def short_tag(suffix: str) -> Iterator[Control]:
    short = with_bytes(WIDE, table_entry(WIDE, b"cprt") + 8, struct.pack(">I", 9))
    yield Control(
        "a cprt of 9 bytes", tagged(WIDE, suffix), tagged(short, suffix), "no longer used"
    )
    yield from wrong_colours(suffix)


def lost_black_point(suffix: str) -> Iterator[Control]:
    yield Control(
        "bkpt zeroed", tagged(with_black_point(WIDE), suffix), tagged(WIDE, suffix), "colours moved"
    )
    yield from wrong_colours(suffix)


def lost_gamma(_suffix: str) -> Iterator[Control]:
    def gray_of_16_bits(says_srgb: bool) -> File:
        chunks, file = PngImagePlugin.PngInfo(), io.BytesIO()
        if says_srgb:
            chunks.add(b"sRGB", b"\0")
        Image.new("I;16", (8, 8), 0x8080).save(file, "PNG", pnginfo=chunks)
        return File(file.getvalue())

    yield Control(
        "16 bits without a gamma", gray_of_16_bits(True), gray_of_16_bits(False), "colours moved"
    )


def damaged(suffix: str) -> Iterator[Control]:
    whole = tagged(WIDE, suffix)
    if suffix == PNG:
        spoilt = whole.data.replace(b"ICC Profile", b"CRC Failure")
    else:
        beyond = with_bytes(WIDE, table_entry(WIDE, b"desc") + 4, struct.pack(">I", 1 << 20))
        spoilt = whole.data.replace(WIDE, beyond)
    yield Control("a damaged profile", whole, File(spoilt), "new complaint")
