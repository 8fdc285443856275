"""Pillow, which leaves it to its caller to apply the profile with Little CMS."""

import io
import itertools
import warnings
from pathlib import Path

from PIL import Image, ImageCms, ImageFile, ImageSequence

from . import NO_PROFILE, SIDE, serve

SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB"))
MOST_PAGES = 8


def in_srgb(image: Image.Image, embedded: bytes | None) -> bytes:
    size = min(image.width, SIDE), min(image.height, SIDE)
    image.draft(None, size)
    small = image.resize(size, Image.Resampling.NEAREST)
    if not embedded:
        print(NO_PROFILE)
        return small.convert("RGB").tobytes()
    profile = ImageCms.ImageCmsProfile(io.BytesIO(embedded))
    mode = {"GRAY": "L", "CMYK": "CMYK"}.get(profile.profile.xcolor_space, "RGB")
    converted = ImageCms.profileToProfile(small.convert(mode), profile, SRGB, outputMode="RGB")
    assert converted
    try:
        # Programs show these, and a bad one raises.
        _ = ImageCms.getProfileInfo(profile), profile.profile.creation_date
    except (ValueError, ImageCms.PyCMSError) as error:
        print(error)
    return converted.tobytes()


def read(path: Path) -> bytes:
    with Image.open(path) as image:
        # libjpeg cannot resume arithmetic decoding, so it must get the file in one piece.
        image.decodermaxblock = path.stat().st_size
        # Only in a TIFF does each page have a profile of its own.
        count = MOST_PAGES if image.format == "TIFF" else 1
        pages = itertools.islice(ImageSequence.Iterator(image), count)
        return b"".join(in_srgb(page, page.info.get("icc_profile")) for page in pages)


if __name__ == "__main__":
    ImageFile.LOAD_TRUNCATED_IMAGES = True
    warnings.simplefilter("always")
    serve(read)
