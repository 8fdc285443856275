"""Other people's programs, and how each is asked what it makes of an image."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import controls
import numpy as np
from controls import Control
from images import AVIF, FORMATS, HEIF, JPEG, PNG, TIFF, WEBP, File
from numpy.typing import NDArray
from workers import NO_PROFILE, READY

HERE = Path(__file__).resolve().parent
PROGRAMS = Path(os.environ.get("CARGO_TARGET_DIR", HERE.parents[1] / "target")).resolve() / "debug"
TIMEOUT_SECONDS = 300
MOST_PIXELS = 1 << 15

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Reader:
    name: str
    # What converts its colours. Readers that share an engine tend to share its faults.
    engine: str | None
    worker: Command
    # Those in which it looks at the profile.
    formats: Sequence[str]
    controls: Callable[[str], Iterator[Control]] = controls.wrong_colours
    # The steps of 255 by which it may differ on two profiles that are equal in colour.
    rounding: int = 0
    # A complaint that the docs name as the price of an option.
    known_limit: str | None = None
    request: str = "{path}\n"


def python(worker: str, *arguments: str) -> Command:
    return [sys.executable, "-m", f"workers.{worker}", *arguments]


def browser(name: str) -> Command:
    return [HERE.parent / "python" / "offline.sh", *python("browser", name)]


LCMS = "Little CMS"
ON_THE_WEB = (JPEG, PNG, WEBP, AVIF)
JAVA = ["java", "-XX:TieredStopAtLevel=1", "-Djava.awt.headless=true", "workers/ReadImage.java"]
# ExifTool is a worker as it stands, but for the argument that names the file for the pixels.
EXIFTOOL = "exec exiftool -stay_open True -@ - -common_args -validate -warning -error -a -S"

READERS = [
    Reader("Chromium", "skcms", browser("chromium"), ON_THE_WEB),
    Reader("Firefox", "qcms", browser("firefox"), ON_THE_WEB),
    Reader("qcms", "qcms", [PROGRAMS / "iccpack-readers", "qcms"], (JPEG, PNG)),
    Reader("moxcms", "moxcms", [PROGRAMS / "iccpack-readers", "moxcms"], (JPEG, PNG)),
    Reader("Qt", "Qt", python("qt"), (JPEG, PNG, WEBP, TIFF), controls.short_tag),
    Reader(
        "Argyll",
        "Argyll",
        python("argyll"),
        (JPEG, PNG, TIFF),
        controls.lost_black_point,
        known_limit="ICC V# not supported",
    ),
    Reader("Pillow", LCMS, python("pillow"), (*ON_THE_WEB, TIFF)),
    # It skips the conversion for sRGB profiles that it knows by checksum, and for no others.
    Reader(
        "ImageMagick", LCMS, python("commands", "imagemagick"), (JPEG, PNG, WEBP, TIFF), rounding=1
    ),
    Reader("libvips", LCMS, python("libvips"), FORMATS),
    Reader("sharp", LCMS, ["node", "workers/node.mjs", "sharp"], (*ON_THE_WEB, TIFF)),
    Reader("Java ImageIO", LCMS, JAVA, (JPEG, TIFF)),
    Reader("libwebp", LCMS, python("commands", "libwebp"), (WEBP,)),
    Reader("libavif", LCMS, python("commands", "libavif"), (AVIF,)),
    Reader("libheif", LCMS, python("commands", "libheif"), (AVIF, HEIF)),
    Reader("libtiff", LCMS, python("commands", "libtiff"), (TIFF,)),
    Reader("libpng", "gamma only", python("libpng"), (PNG,), controls.lost_gamma),
    Reader(
        "exifr",
        None,
        ["node", "workers/node.mjs", "exifr"],
        (JPEG, PNG, AVIF, HEIF, TIFF),
        controls.lost_profile,
    ),
    Reader(
        "ExifTool",
        None,
        ["sh", "-c", EXIFTOOL],
        FORMATS,
        controls.damaged,
        request="{path}\n-execute\n",
    ),
    Reader("pngcheck", None, python("commands", "pngcheck"), (PNG,), controls.damaged),
]


@dataclass(frozen=True)
class Reading:
    """The sRGB pixels that a reader gave, if any, and what it said."""

    pixels: NDArray[np.uint8]
    complaints: frozenset[str]
    has_profile: bool


def normalized(message: str) -> str:
    """Without paths, times, process IDs, file offsets and the iCCP name that libpng quotes."""
    return re.sub(r"/\S+|0x\w+|\d+|(?<=iCCP: profile )'.*?'", "#", message.strip())


class Worker:
    """A running reader. One that crashes or hangs is started again for the next image."""

    def __init__(self, reader: Reader) -> None:
        self.reader = reader
        self.scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self.pixel_file = Path(self.scratch.name, "pixels")
        self.process: subprocess.Popen[str] | None = None

    def read(self, file: File) -> Reading:
        path = self.pixel_file.with_name(file.name)
        path.write_bytes(file.data)
        self.pixel_file.write_bytes(b"")
        said = set(filter(None, map(normalized, self.ask(path))))
        path.unlink()
        pixels = np.fromfile(self.pixel_file, np.uint8).reshape(-1, 3)
        sample = pixels[:: 1 + len(pixels) // MOST_PIXELS].copy()
        # ExifTool's first line only counts the others.
        complaints = (line for line in said - {NO_PROFILE} if not line.startswith("Validate"))
        return Reading(sample, frozenset(complaints), NO_PROFILE not in said)

    def ask(self, path: Path) -> list[str]:
        self.process = process = self.process or self.start()
        assert process.stdin and process.stdout
        watchdog = threading.Timer(TIMEOUT_SECONDS, self.kill)
        watchdog.start()
        try:
            with contextlib.suppress(BrokenPipeError):
                process.stdin.write(self.reader.request.format(path=path))
                process.stdin.flush()
            said: list[str] = []
            for line in process.stdout:
                if line.strip() == READY:
                    return said
                said.append(line)
        finally:
            watchdog.cancel()
        self.stop()
        return [*said, "the reader stopped"]

    def start(self) -> subprocess.Popen[str]:
        return subprocess.Popen(
            [*self.reader.worker, self.pixel_file],
            cwd=HERE,
            env=os.environ | {"HOME": self.scratch.name, "TMPDIR": self.scratch.name},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
            # So that its children can be ended with it.
            start_new_session=True,
        )

    def kill(self) -> None:
        if self.process:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)

    def stop(self) -> None:
        self.kill()
        if self.process:
            self.process.communicate()
        self.process = None

    def close(self) -> None:
        self.stop()
        self.scratch.cleanup()
