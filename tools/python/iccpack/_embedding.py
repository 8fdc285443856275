from . import _native
from ._arguments import DEFAULT_LIMITS, Data, Limits, as_json, immutable


def extract(image: Data, *, limits: Limits = DEFAULT_LIMITS) -> bytes:
    """The profile of an image's main picture, byte for byte as it is embedded.

    An image without a readable profile raises `InputError`.
    """
    return _native.extract(immutable(image), as_json({"limits": limits}))


def embed(
    image: Data,
    profile: Data,
    *,
    allow_trailer: bool = False,
    break_signature: bool = False,
    limits: Limits = DEFAULT_LIMITS,
) -> bytes:
    """The image with `profile` added, or in place of its old one. No pixel is converted.

    A profile that is broken or does not fit the image's channels raises `InputError`, and so does
    an image that cannot be changed safely.
    """
    options = {"allow_trailer": allow_trailer, "break_signature": break_signature, "limits": limits}
    return _native.embed(immutable(image), immutable(profile), as_json(options))
