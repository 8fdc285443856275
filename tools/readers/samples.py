"""What compare.py checks by default: the fixtures, every format, and cases that try one reader."""

import random
import shutil
import struct
import zlib
from pathlib import Path

import numpy as np
from cards import card
from controls import FIXTURES, WIDE, profile_of, table_entry, with_black_point, with_bytes
from difference import TO_XYZ, Numbers
from images import AVIF, HEIF, PNG, TIFF, WEBP
from workers.pillow import SRGB


def write(folder: Path) -> None:
    for fixture in FIXTURES.iterdir():
        if fixture.suffix != ".icc":
            shutil.copyfile(fixture, folder / fixture.name)
    cmyk = profile_of("cmyk.jpg")
    files = {
        f"card-{name}{suffix}": card(profile_of(f"{name}.jpg"), suffix)
        for name in ("adobe-like", "srgb", "rgb-lut")
        for suffix in (WEBP, AVIF, HEIF, TIFF)
    }
    files["card-cmyk.tif"] = card(cmyk, TIFF)
    # Argyll maps gamuts from `bkpt`, and treats the white of its own profiles differently.
    files["black-point.jpg"] = card(with_black_point(WIDE))
    files["made-by-argyll.jpg"] = card(with_bytes(with_bytes(WIDE, 12, b"scnr"), 80, b"argl"))
    # exifr reads only the start of a large file.
    private = b"priv\0\0\0\0" + random.Random(0).randbytes(400_000)
    files["large-profile.jpg"] = card(with_tag(cmyk, b"dmnd", b"priv", private))
    # It fails if a PNG's 512th byte is in the head of a chunk, as it would be in one of these.
    for shift in (0, 6):
        files[f"chunks-{shift}.png"] = with_many_chunks((FIXTURES / "srgb.png").read_bytes(), shift)
    # Chromium needs a matrix in a table to XYZ, and Java is particular about the table back.
    files["xyz-tables.jpg"] = card(with_xyz_tables(profile_of("rgb-lut.jpg")))
    # libpng takes 16 bits for linear light unless it recognises the profile.
    files["known-srgb-of-16-bits.png"] = gray_of_16_bits(as_hp_srgb(SRGB.tobytes()))
    files["known-srgb.png"] = card(as_hp_srgb(SRGB.tobytes()), PNG)
    for name, data in files.items():
        (folder / name).write_bytes(data)


def with_tag(profile: bytes, replaced: bytes, name: bytes, data: bytes) -> bytes:
    entry = struct.pack(">4sII", name, len(profile), len(data))
    longer = with_bytes(profile, table_entry(profile, replaced), entry) + data
    return with_bytes(longer, 0, struct.pack(">I", len(longer)))


def with_xyz_tables(profile: bytes) -> bytes:
    """Gives a v4 profile tables to and from XYZ, which no curves and matrix can stand in for."""
    points = 13
    nodes = np.indices((points,) * 3).reshape(3, -1).T / (points - 1)
    dimmed = nodes**2 * (1 - 0.4 * np.ptp(nodes, axis=1, keepdims=True) ** 2)
    # A table holds XYZ at half its value.
    matrix = TO_XYZ * [[0.9642], [1], [0.8249]] / 2

    def table(kind: bytes, factors: Numbers, grid: Numbers) -> bytes:
        curves = b"curv".ljust(12, b"\0") * 3
        # The offsets of B, the matrix, M, the grid and A. All curves are the identity.
        head = kind + struct.pack(">4x2B2x5I", 3, 3, 32, 68, 32, 116, 32)
        numbers = np.append(factors * 65536, [0] * 3).round().astype(">i4").tobytes()
        sizes = struct.pack(">3B13xB3x", points, points, points, 2)
        values = (grid * 65535).round().astype(">u2").tobytes()
        return head + curves + numbers + sizes + values + bytes(6)

    profile = with_bytes(with_bytes(profile, 20, b"XYZ "), 84, bytes(16))
    profile = with_tag(profile, b"B2A0", b"B2A0", table(b"mBA ", np.linalg.inv(matrix), nodes**0.5))
    return with_tag(profile, b"A2B0", b"A2B0", table(b"mAB ", matrix, dimmed))


def gray_of_16_bits(profile: bytes) -> bytes:
    """An RGB PNG of one pixel. Pillow writes no such depth."""
    chunks = [
        chunk(b"IHDR", struct.pack(">IIBBBBB", 1, 1, 16, 2, 0, 0, 0)),
        chunk(b"iCCP", b"ICC Profile\0\0" + zlib.compress(profile)),
        chunk(b"IDAT", zlib.compress(b"\0" + b"\x80" * 6)),
        chunk(b"IEND", b""),
    ]
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunks)


def with_many_chunks(png: bytes, shift: int) -> bytes:
    """Adds a chunk every 12 bytes before the image data."""
    at = png.index(b"IDAT") - 4
    return png[:at] + chunk(b"prIv", bytes(shift)) + chunk(b"prIv", b"") * 40 + png[at:]


def chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def as_hp_srgb(profile: bytes) -> bytes:
    """libpng knows HP's sRGB by its length, intent and checksums, so any profile can stand in."""
    return with_checksums(with_bytes(profile, 84, bytes(16)), 3144, 0xF784F3FB, 0x182EA552)


def with_checksums(profile: bytes, length: int, adler: int, crc: int) -> bytes:
    """Pads a profile to `length` with bytes that give it this Adler-32 and CRC-32."""
    data = bytearray(length.to_bytes(4, "big") + profile[4:]).ljust(length - 192, b"\0")
    free = range(len(profile), len(data))
    data += b"\0\2\0" * 64

    # Adler-32 is two sums: of the bytes, and of the bytes weighted by their distance from the end.
    for unit in range(((adler & 0xFFFF) - (zlib.adler32(data) & 0xFFFF)) % 65521):
        data[free[unit % len(free)]] += 1
    while excess := ((zlib.adler32(data) >> 16) - (adler >> 16)) % 65521:
        source = next(at for at in free if data[at])
        target = max(at for at in free[: source - free.start + excess + 1] if data[at] < 255)
        data[source] -= 1
        data[target] += 1

    # Turning 0 2 0 into 1 0 1 keeps both sums. A CRC is linear, so solve for the turns to make.
    def turned(turns: int) -> bytes:
        tail = (b"\1\0\1" if turns >> bit & 1 else b"\0\2\0" for bit in range(64))
        return bytes(data[:-192]) + b"".join(tail)

    def reduced(change: int, turns: int) -> tuple[int, int]:
        for other_change, other_turns in basis:
            if change ^ other_change < change:
                change, turns = change ^ other_change, turns ^ other_turns
        return change, turns

    basis: list[tuple[int, int]] = []
    for bit in range(64):
        basis.append(reduced(zlib.crc32(turned(1 << bit)) ^ zlib.crc32(data), 1 << bit))
    return turned(reduced(crc ^ zlib.crc32(data), 0)[1])
