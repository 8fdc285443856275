"""The system's libvips."""

import logging
import re
from pathlib import Path

import pyvips  # type: ignore[import-untyped]

from . import NO_PROFILE, SIDE, serve


class Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(message := record.getMessage())
        # With these, it turns to a profile of its own.
        if re.search("does not support .* input intent|corrupt profile|profile incompat", message):
            print(NO_PROFILE)


def read(path: Path) -> bytes:
    image = pyvips.Image.new_from_file(str(path))
    if image.get("vips-loader") == "jpegload" and min(image.width, image.height) > 8 * SIDE:
        image = pyvips.Image.new_from_file(str(path), shrink=8)
    image = image.subsample(max(image.width // SIDE, 1), max(image.height // SIDE, 1))
    if image.get_typeof("icc-profile-data"):
        image = image.icc_transform("srgb", embedded=True, depth=8)
    else:
        print(NO_PROFILE)
        image = image.colourspace("srgb")
    return bytes(image[:3].write_to_memory())


if __name__ == "__main__":
    logging.getLogger("pyvips").addHandler(Warnings())
    pyvips.cache_set_max(0)
    serve(read)
