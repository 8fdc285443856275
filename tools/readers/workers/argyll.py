"""Argyll, which is given the profile alone. The pixels are a grid of device colours."""

import functools
import itertools
import re
import subprocess
import sys
from pathlib import Path

from PIL import Image

from . import NO_PROFILE, serve

PROFILE = Path(sys.argv[-1]).with_name("profile.icc")
SRGB = Path("/usr/share/color/argyll/ref/sRGB.icm")
# For each colour space: its channels, and the grid's points along each.
GRIDS = {b"GRAY": (1, 52), b"RGB ": (3, 9), b"CMYK": (4, 6)}
PERCEPTUAL, RELATIVE, ABSOLUTE = "-ip", "-ir", "-ia"


def run(said: list[str], *command: str | Path, lines: list[str] | None = None) -> list[str]:
    text = "".join(f"{line}\n" for line in lines or [])
    done = subprocess.run(command, input=text, capture_output=True, text=True, check=False)
    said += done.stderr.splitlines()
    return done.stdout.splitlines()


def gamut_ends(said: list[str]) -> list[str]:
    """The white and black that gamut mapping starts from. A whole `collink -g` takes 20 s."""
    gamut = PROFILE.with_suffix(".gam")
    gamut.write_text("")
    run(said, "iccgamut", "-d", "50", RELATIVE, PROFILE)
    return re.findall(r'CSPACE_(?:WHITE|BLACK) "(.*)"', gamut.read_text())


@functools.cache
def convert(profile: bytes) -> tuple[bytes, list[str]]:
    PROFILE.write_bytes(profile)
    channels, points = GRIDS[profile[16:20]]
    steps = [str(step / (points - 1)) for step in range(points)]
    grid = list(map(" ".join, itertools.product(steps, repeat=channels)))
    said: list[str] = []
    lab = [
        colour
        for intent in (PERCEPTUAL, RELATIVE, ABSOLUTE)
        for colour in run(said, "icclu", "-v0", "-pl", intent, PROFILE, lines=grid)
    ]
    if not lab:
        return b"", [*said, NO_PROFILE]
    lab += gamut_ends(said)
    rgb = run(said, "icclu", "-v0", "-pl", "-fb", RELATIVE, SRGB, lines=lab)
    values = (float(value) for colour in rgb for value in colour.split()[:3])
    return bytes(round(255 * min(max(value, 0), 1)) for value in values), said


def read(path: Path) -> bytes:
    with Image.open(path) as image:
        profile = image.info.get("icc_profile")
    pixels, said = convert(profile) if profile else (b"", [NO_PROFILE])
    print(*said, sep="\n")
    return pixels


if __name__ == "__main__":
    serve(read)
