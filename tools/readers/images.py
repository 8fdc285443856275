"""The little that the check knows of image formats. It shares no code with iccpack."""

import hashlib
import re
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

JPEG, PNG, WEBP, AVIF, HEIF, TIFF = FORMATS = ".jpg", ".png", ".webp", ".avif", ".heic", ".tif"
MAGIC = {
    JPEG: rb"\xff\xd8",
    PNG: rb"\x89PNG",
    WEBP: rb"RIFF....WEBP",
    AVIF: rb"....ftyp(....){0,8}?avi[fs]",
    HEIF: rb"....ftyp",
    TIFF: rb"II[*+]\x00|MM\x00[*+]",
}
# What leads a reader to the profile, and bytes of the same length that lead nowhere.
SIGNPOSTS = {
    JPEG: [(b"ICC_PROFILE\0", b"NOT_PROFILE\0")],
    WEBP: [(b"ICCP", b"iccp")],
    AVIF: [(b"colrprof", b"freeprof"), (b"colrrICC", b"freerICC")],
    # Tag 34675 of type UNDEFINED becomes tag 34676.
    TIFF: [(b"\x73\x87\x07\x00", b"\x74\x87\x07\x00"), (b"\x87\x73\x00\x07", b"\x87\x74\x00\x07")],
}
SIGNPOSTS[HEIF] = SIGNPOSTS[AVIF]


@dataclass(frozen=True)
class File:
    """The contents of an image file."""

    data: bytes

    @cached_property
    def format(self) -> str:
        """The usual suffix, or nothing if the format is unknown."""
        matching = (name for name, magic in MAGIC.items() if re.match(magic, self.data, re.DOTALL))
        return next(matching, "")

    @cached_property
    def name(self) -> str:
        """Equal for equal files."""
        return hashlib.sha256(self.data).hexdigest()[:32] + self.format

    @cached_property
    def says_srgb(self) -> bool:
        """Whether it is a PNG with an `sRGB` chunk in place of a profile."""
        kinds = {chunk[4:8] for chunk in self.chunks()}
        return b"sRGB" in kinds and b"iCCP" not in kinds

    @cached_property
    def has_tables(self) -> bool:
        """Whether its profile converts by lookup table, going by the tag's name."""
        for chunk in self.chunks():
            if chunk[4:8] == b"iCCP":
                return b"A2B0" in zlib.decompressobj().decompress(chunk[chunk.index(0, 8) + 2 :])
        return b"A2B0\0" in self.data

    @cached_property
    def untagged(self) -> "File":
        """The same image, in which no reader finds a profile."""
        if self.format == PNG:
            kept = (chunk for chunk in self.chunks() if chunk[4:8] != b"iCCP")
            return File(self.data[:8] + b"".join(kept))
        data = self.data
        for signpost, blank in SIGNPOSTS[self.format]:
            data = data.replace(signpost, blank)
        if self.format == WEBP:
            # Clears the profile's flag in VP8X.
            data = data[:20] + bytes([data[20] & ~0x20]) + data[21:]
        return File(data)

    def chunks(self) -> Iterator[bytes]:
        start = 8
        while self.format == PNG and start + 4 <= len(self.data):
            end = start + 12 + struct.unpack_from(">I", self.data, start)[0]
            yield self.data[start:end]
            start = end


@dataclass(frozen=True)
class Pair:
    """An original and what was made of it."""

    name: str
    before: File
    after: File
