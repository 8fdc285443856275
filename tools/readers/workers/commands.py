"""Readers that are commands, and start quickly. The first argument says which."""

import subprocess
import sys
from pathlib import Path

from PIL import Image

from . import SIDE, pillow, serve

# The file for the pixels lies in a folder that is ours.
SCRATCH = Path(sys.argv[-1]).parent
SRGB = SCRATCH / "srgb.icc"


def run(*command: str | Path) -> bytes:
    """Returns a command's output. Its messages become ours."""
    done = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, check=False)
    if done.returncode:
        print(f"{command[0]} failed")
    return done.stdout


def fresh(name: str) -> Path:
    """A path at which no earlier image has left a file."""
    for stale in SCRATCH.glob("out*"):
        stale.unlink()
    return SCRATCH / f"out-{name}"


def imagemagick(path: Path) -> bytes:
    # Its threads spin while they wait, which crawls on a busy machine.
    convert = ["convert", "-limit", "thread", "1", "-define", f"jpeg:size={SIDE}x{SIDE}"]
    small = [f"{path}[0]", "-sample", f"{SIDE}x{SIDE}>"]
    return run(*convert, *small, "-profile", SRGB, "-depth", "8", "rgb:-")


def libwebp(path: Path) -> bytes:
    print(run("webpinfo", "-quiet", "-diag", path).decode(errors="replace"))
    profile, frame, pixels = map(fresh, ["profile.icc", "frame.webp", "pixels.ppm"])
    run("webpmux", "-get", "icc", path, "-o", profile)
    # dwebp takes no animation.
    if b"ANIM" in path.read_bytes():
        run("webpmux", "-get", "frame", "1", path, "-o", frame)
    run("dwebp", "-quiet", "-ppm", frame if frame.exists() else path, "-o", pixels)
    with Image.open(pixels) as image:
        return pillow.in_srgb(image, profile.read_bytes() if profile.exists() else None)


def libavif(path: Path) -> bytes:
    run("avifdec", "--depth", "8", "--png-compress", "0", path, decoded := fresh("image.png"))
    return pillow.read(decoded)


def libheif(path: Path) -> bytes:
    # It numbers its outputs if there are several images. JPEG is much quicker to write than PNG.
    run("heif-convert", "--quiet", "-q", "100", path, fresh("image.jpg"))
    return b"".join(map(pillow.read, sorted(SCRATCH.glob("out*.jpg"))))


def libtiff(path: Path) -> bytes:
    run("tiffcp", "-c", "none", path, decoded := fresh("image.tif"))
    return pillow.read(decoded)


def pngcheck(path: Path) -> bytes:
    print(run("pngcheck", "-q", path).decode(errors="replace"))
    return b""


if __name__ == "__main__":
    SRGB.write_bytes(pillow.SRGB.tobytes())
    readers = [imagemagick, libwebp, libavif, libheif, libtiff, pngcheck]
    serve({read.__name__: read for read in readers}[sys.argv[1]])
