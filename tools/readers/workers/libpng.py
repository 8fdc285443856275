"""libpng's simplified API. It applies no profile, but takes the gamma from those that it knows."""

import ctypes
import ctypes.util
import re
from pathlib import Path

from . import NO_PROFILE, serve

LIBPNG = ctypes.CDLL(ctypes.util.find_library("png16"))
PNG_FORMAT_RGB = 2
# Takes 16 bits for sRGB, not linear light, if the file does not say.
PNG_IMAGE_FLAG_16BIT_SRGB = 4


class PngImage(ctypes.Structure):
    _fields_ = (
        ("opaque", ctypes.c_void_p),
        ("version", ctypes.c_uint32),
        ("width", ctypes.c_uint32),
        ("height", ctypes.c_uint32),
        ("format", ctypes.c_uint32),
        ("flags", ctypes.c_uint32),
        ("colormap_entries", ctypes.c_uint32),
        ("warning_or_error", ctypes.c_uint32),
        ("message", ctypes.c_char * 64),
    )


def decode(path: Path, flags: int) -> tuple[bytes, str]:
    image, pixels = PngImage(version=1), b""
    if LIBPNG.png_image_begin_read_from_file(ctypes.byref(image), bytes(path)):
        image.format = PNG_FORMAT_RGB
        image.flags |= flags
        buffer = ctypes.create_string_buffer(3 * image.width * image.height)
        if LIBPNG.png_image_finish_read(ctypes.byref(image), None, buffer, 0, None):
            pixels = buffer.raw
    return pixels, image.message.decode(errors="replace")


def read(path: Path) -> bytes:
    pixels, message = decode(path, 0)
    # A message is cut to 63 letters, after the chunk's name has taken some of them.
    print(re.sub(r"'.*?'", "", message)[:36])
    if pixels != decode(path, PNG_IMAGE_FLAG_16BIT_SRGB)[0]:
        print(NO_PROFILE)
    return pixels


if __name__ == "__main__":
    serve(read)
