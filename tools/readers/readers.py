"""Other people's programs, each asked what it makes of an image."""

import base64
import io
import re
import subprocess
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageCms, ImageFile
from playwright.sync_api import Page, sync_playwright

SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB"))
TIMEOUT_SECONDS = 300
DECODE = "document.images[0].decode().then(() => '', error => error.message)"

ImageFile.LOAD_TRUNCATED_IMAGES = True


@dataclass(frozen=True)
class Reading:
    """The 8-bit sRGB values that a reader gave, if any, and what it complained of."""

    levels: NDArray[np.uint8] | None
    complaints: frozenset[str]


@dataclass(frozen=True)
class Reader:
    name: str
    read: Callable[[Path], Reading]
    shows_colours: bool = True
    suffixes: tuple[str, ...] = (".jpg", ".png")


def complaints(lines: Iterable[str]) -> frozenset[str]:
    """Without times, process IDs, file offsets and the iCCP name that libpng quotes."""
    varying = re.compile(r"\d+|(?<=iCCP: profile )'.*?'")
    return frozenset(varying.sub("#", line.strip()) for line in lines if line.strip())


def run(*command: str | Path) -> tuple[bytes, list[str]]:
    """The output of a command, and its messages."""
    done = subprocess.run(command, capture_output=True, timeout=TIMEOUT_SECONDS, check=False)
    status = [f"exit status {done.returncode}"] if done.returncode else []
    return done.stdout, done.stderr.decode(errors="replace").splitlines() + status


def raw_levels(data: bytes) -> NDArray[np.uint8] | None:
    return np.frombuffer(data, np.uint8) if data else None


def chromium(page: Page, image: Path) -> Reading:
    source = f"data:image/png;base64,{base64.b64encode(image.read_bytes()).decode()}"
    page.set_content(f'<img style="max-width: 95vw; max-height: 95vh" src="{source}">')
    if error := page.evaluate(DECODE):
        return Reading(None, complaints([error]))
    return Reading(np.asarray(Image.open(io.BytesIO(page.screenshot()))), frozenset())


def rust_engine(program: Path, engine: str, image: Path) -> Reading:
    output, messages = run(program, engine, image)
    return Reading(raw_levels(output), complaints(messages))


def pillow(image: Path) -> Reading:
    levels, errors = None, []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            with Image.open(image) as opened:
                # libjpeg cannot resume arithmetic decoding, so it must get the file in one piece.
                opened.decodermaxblock = image.stat().st_size
                profile = ImageCms.ImageCmsProfile(io.BytesIO(opened.info["icc_profile"]))
                mode = {"GRAY": "L", "CMYK": "CMYK"}.get(profile.profile.xcolor_space, "RGB")
                converted = ImageCms.profileToProfile(
                    opened.convert(mode), profile, SRGB, outputMode="RGB"
                )
            levels = np.asarray(converted)
            # Programs show these, and a bad one raises.
            _ = ImageCms.getProfileInfo(profile), profile.profile.creation_date
        except (OSError, KeyError, ValueError, ImageCms.PyCMSError) as error:
            errors.append(repr(error))
    return Reading(levels, complaints([str(warning.message) for warning in caught] + errors))


def imagemagick(srgb: Path, image: Path) -> Reading:
    # Its threads spin while they wait, which crawls on a busy machine.
    convert = ["convert", "-limit", "thread", "1", f"{image}[0]"]
    output, messages = run(*convert, "-profile", srgb, "-depth", "8", "rgb:-")
    return Reading(raw_levels(output), complaints(messages))


def libvips(srgb: Path, image: Path) -> Reading:
    result = image.with_name("vips.raw")
    result.write_bytes(b"")
    _, messages = run("vips", "icc_transform", image, result, srgb, "--embedded", "--depth", "8")
    return Reading(raw_levels(result.read_bytes()), complaints(messages))


def validator(command: list[str], image: Path) -> Reading:
    output, messages = run(*command, image)
    lines = output.decode(errors="replace").splitlines() + messages
    # ExifTool's first line only counts the others.
    return Reading(None, complaints(line for line in lines if not line.startswith("Validate")))


@contextmanager
def all_readers(engines: Path, browser: str, scratch: Path) -> Iterator[list[Reader]]:
    srgb = scratch / "srgb.icc"
    srgb.write_bytes(SRGB.tobytes())
    flags = ["--force-color-profile=srgb", "--host-resolver-rules=MAP * ~NOTFOUND"]
    exiftool = ["exiftool", "-validate", "-warning", "-error", "-a", "-S"]
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser, args=flags).new_page()
        page.set_default_timeout(1000 * TIMEOUT_SECONDS)
        yield [
            Reader("Chromium", partial(chromium, page)),
            Reader("qcms", partial(rust_engine, engines, "qcms")),
            Reader("moxcms", partial(rust_engine, engines, "moxcms")),
            Reader("Pillow", pillow),
            Reader("ImageMagick", partial(imagemagick, srgb)),
            Reader("libvips", partial(libvips, srgb)),
            Reader("pngcheck", partial(validator, ["pngcheck", "-q"]), False, (".png",)),
            Reader("ExifTool", partial(validator, exiftool), False),
        ]
