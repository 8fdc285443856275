"""How far apart two 8-bit sRGB images are."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Pixels = NDArray[np.uint8]
Numbers = NDArray[np.float64]

# From linear sRGB to XYZ under D50, with white at 1, 1, 1.
TO_XYZ = np.array([[0.4522, 0.3994, 0.1484], [0.2225, 0.7169, 0.0606], [0.0169, 0.1177, 0.8654]])


@dataclass(frozen=True)
class Difference:
    # The most that one channel moved, in steps of 255.
    steps: int
    mean_delta_e: float
    max_delta_e: float


def difference(before: Pixels, after: Pixels) -> Difference:
    steps = np.abs(before.astype(np.int16) - after).max(axis=1)
    moved = steps > 0
    errors = ciede2000(lab(before[moved]), lab(after[moved]))
    return Difference(int(steps.max()), errors.sum() / len(steps), errors.max(initial=0))


def lab(pixels: Pixels) -> Numbers:
    """Three rows: L*, a* and b*."""
    coded = pixels / 255
    xyz = TO_XYZ @ np.where(coded <= 0.04045, coded / 12.92, ((coded + 0.055) / 1.055) ** 2.4).T
    x, y, z = np.where(xyz > (6 / 29) ** 3, np.cbrt(xyz), xyz * 841 / 108 + 4 / 29)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def ciede2000(first: Numbers, second: Numbers) -> Numbers:
    lightness, a, b = np.stack([first, second], axis=1)

    def saturation(chroma: Numbers) -> Numbers:
        return np.asarray(np.sqrt(chroma**7 / (chroma**7 + 25.0**7)))

    a = a * (1.5 - saturation(np.hypot(a, b).mean(axis=0)) / 2)
    chroma, hue = np.hypot(a, b), np.degrees(np.arctan2(b, a))
    turn = (hue[1] - hue[0] + 180) % 360 - 180
    mean_chroma, mean_hue = chroma.mean(axis=0), (hue[0] + turn / 2) % 360
    waves = [(-0.17, 1, -30), (0.24, 2, 0), (0.32, 3, 6), (-0.2, 4, -63)]
    hue_weight = 1 + sum(size * np.cos(np.radians(n * mean_hue + at)) for size, n, at in waves)
    from_middle = (lightness.mean(axis=0) - 50) ** 2

    d_l = (lightness[1] - lightness[0]) / (1 + 0.015 * from_middle / np.sqrt(20 + from_middle))
    d_c = (chroma[1] - chroma[0]) / (1 + 0.045 * mean_chroma)
    d_h = 2 * np.sqrt(chroma.prod(axis=0)) * np.sin(np.radians(turn / 2))
    d_h /= 1 + 0.015 * mean_chroma * hue_weight
    blue = np.radians(60 * np.exp(-(((mean_hue - 275) / 25) ** 2)))
    rotation = -2 * saturation(mean_chroma) * np.sin(blue)
    return np.asarray(np.sqrt(d_l**2 + d_c**2 + d_h**2 + rotation * d_c * d_h))
