"""Real readers see the same colours in the fixtures before and after."""

import ctypes
import ctypes.util
import subprocess
import sys
import zlib
from pathlib import Path

import pytest
from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
FIXTURES = ROOT / "fixtures"
COLOUR_READERS = ["Chromium", "qcms", "moxcms", "Pillow", "ImageMagick", "libvips"]


def compare(program, *arguments):
    script = ROOT / "tools" / "readers" / "compare.py"
    command = [sys.executable, script, *arguments, "--engines", program("iccpack-readers")]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_optimized_fixtures_look_the_same(program, tmp_path):
    subprocess.run([program("iccpack"), "optimize", FIXTURES, "-o", tmp_path], check=True)
    done = compare(program, FIXTURES, tmp_path)
    assert done.returncode == 0, done.stderr
    images = [path for path in FIXTURES.iterdir() if path.suffix in (".jpg", ".png")]
    changed = sum(path.read_bytes() != (tmp_path / path.name).read_bytes() for path in images)
    for reader in COLOUR_READERS:
        assert f"| {reader} | {changed} | 0 | 0 | 0 | caught |" in done.stdout


@pytest.mark.parametrize("flags", [[], ["--source-only"]], ids=["both-ways", "source-only"])
def test_approximated_fixtures_stay_within_one_level(program, tmp_path, flags):
    optimize = [program("iccpack"), "optimize", FIXTURES, "-o", tmp_path, "--level", "visual"]
    subprocess.run([*optimize, *flags], check=True)
    done = compare(program, FIXTURES, tmp_path, "--max-levels", "1")
    assert done.returncode == 0, done.stderr


def test_a_wrong_profile_fails_in_every_reader(program, tmp_path):
    for folder, source in (("before", "srgb.png"), ("after", "display-p3.png")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "card.png").write_bytes((FIXTURES / source).read_bytes())
    done = compare(program, tmp_path / "before", tmp_path / "after")
    assert done.returncode == 1
    for reader in COLOUR_READERS:
        assert f"{reader}: card.png: colours moved" in done.stderr


def with_checksums(profile, length, adler, crc):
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
    def turned(turns):
        tail = (b"\1\0\1" if turns >> bit & 1 else b"\0\2\0" for bit in range(64))
        return bytes(data[:-192]) + b"".join(tail)

    def reduced(change, turns):
        for other_change, other_turns in basis:
            if change ^ other_change < change:
                change, turns = change ^ other_change, turns ^ other_turns
        return change, turns

    basis = []
    for bit in range(64):
        basis.append(reduced(zlib.crc32(turned(1 << bit)) ^ zlib.crc32(data), 1 << bit))
    return turned(reduced(crc ^ zlib.crc32(data), 0)[1])


class PngImage(ctypes.Structure):
    _fields_ = (
        ("opaque", ctypes.c_void_p),
        ("version", ctypes.c_uint32),
        ("numbers", ctypes.c_uint32 * 6),
        ("message", ctypes.c_char * 64),
    )


def libpng_warning(libpng, path):
    image = PngImage(version=1)
    assert libpng.png_image_begin_read_from_file(ctypes.byref(image), bytes(path))
    libpng.png_image_free(ctypes.byref(image))
    return image.message


def test_libpng_stops_warning_of_a_known_incorrect_profile(program, tmp_path):
    """https://github.com/RPi-Distro/repo/issues/387

    libpng knows HP's sRGB by its length, intent and checksums, so any profile can stand in for it.
    """
    before, after = tmp_path / "before.png", tmp_path / "after.png"
    with Image.open(FIXTURES / "adobe-like.jpg") as image:
        profile = with_checksums(image.info["icc_profile"], 3144, 0xF784F3FB, 0x182EA552)
    assert (zlib.adler32(profile), zlib.crc32(profile)) == (0xF784F3FB, 0x182EA552)
    Image.new("RGB", (1, 1)).save(before, icc_profile=profile)
    subprocess.run([program("iccpack"), "optimize", before, "-o", after], check=True)

    libpng = ctypes.CDLL(ctypes.util.find_library("png16"))
    if libpng.png_access_version_number() >= 10647:
        pytest.skip("only libpng up to 1.6.46 has the warning")
    assert libpng_warning(libpng, before) == b"iCCP: known incorrect sRGB profile"
    assert libpng_warning(libpng, after) == b""
