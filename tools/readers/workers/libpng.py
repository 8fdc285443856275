"""libpng's simplified API. It applies no profile, but takes the gamma from those that it knows."""

import ctypes
import ctypes.util
import re
from pathlib import Path

from . import serve

LIBPNG = ctypes.CDLL(ctypes.util.find_library("png16"))
PNG_FORMAT_RGB = 2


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


def read(path: Path) -> bytes:
    image, pixels = PngImage(version=1), b""
    if LIBPNG.png_image_begin_read_from_file(ctypes.byref(image), bytes(path)):
        image.format = PNG_FORMAT_RGB
        buffer = ctypes.create_string_buffer(3 * image.width * image.height)
        if LIBPNG.png_image_finish_read(ctypes.byref(image), None, buffer, 0, None):
            pixels = buffer.raw
    # A message is cut to 63 letters, after the chunk's name has taken some of them.
    print(re.sub(r"'.*?'", "", image.message.decode(errors="replace"))[:36])
    return pixels


if __name__ == "__main__":
    serve(read)
