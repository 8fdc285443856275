"""Checksums that clients keep in an object's metadata, as rclone and s3cmd do."""

import base64
import hashlib
import re

ALGORITHMS = ("md5", "sha1", "sha256", "sha512")
# The shortest is an MD5 in base64.
CANDIDATE = re.compile(r"[0-9A-Za-z+/]{22}")


def brought_up_to_date(metadata: dict[str, str], old: bytes, new: bytes) -> dict[str, str]:
    """Puts the checksum of `new` wherever that of `old` stands, whatever the field is called."""
    if any(map(CANDIDATE.search, metadata.values())):
        for algorithm in ALGORITHMS:
            for before, after in zip(
                _spellings(algorithm, old), _spellings(algorithm, new), strict=True
            ):
                metadata = {name: text.replace(before, after) for name, text in metadata.items()}
    return metadata


def _spellings(algorithm: str, data: bytes) -> tuple[str, ...]:
    digest = hashlib.new(algorithm, data, usedforsecurity=False).digest()
    return digest.hex(), digest.hex().upper(), base64.b64encode(digest).decode().rstrip("=")
