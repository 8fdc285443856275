"""Each worker shows images to one reader, in one process, since starting most readers is slow.

A worker's last argument names a file. For each path on its standard input, it writes the image's
pixels to that file as 8-bit sRGB, prints whatever the reader said, and then prints `{ready}`.
It may scale a large image down first.
"""

import io
import sys
from collections.abc import Callable
from pathlib import Path

READY = "{ready}"
# What a worker prints if its reader found no profile, or rejected it.
NO_PROFILE = "no profile"
# Decoders that can skip work are asked for an image of about this many pixels a side.
SIDE = 128


def serve(read: Callable[[Path], bytes]) -> None:
    # Keeps our messages in order with those of C libraries.
    assert isinstance(sys.stdout, io.TextIOWrapper)
    sys.stdout.reconfigure(line_buffering=True)
    for line in sys.stdin:
        try:
            Path(sys.argv[-1]).write_bytes(read(Path(line.removesuffix("\n"))))
        except Exception as error:  # noqa: BLE001 - whatever a reader raises is its complaint
            print(f"{type(error).__name__}: {error}")
        print(READY)
