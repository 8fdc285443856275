"""Redraws docs/images/web.png: a CMYK picture before and after `--level web`, and the difference.

The picture is generated, and separated with the press profile of fixtures/cmyk.jpg. Needs a built
iccpack, and `pip install numpy pillow`.
"""

import argparse
import io
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageCms, ImageDraw, ImageFont

ROOT = Path(__file__).resolve().parents[1]
WIDTH, HEIGHT, GAP, CAPTION = 400, 300, 12, 52
# Each ball's place and radius, in heights of the picture, and its colour.
BALLS = [
    (0.95, 0.42, 0.20, (40, 80, 190)),
    (0.28, 0.47, 0.19, (210, 40, 40)),
    (0.60, 0.55, 0.16, (245, 200, 40)),
    (1.13, 0.70, 0.12, (50, 150, 80)),
    (0.20, 0.76, 0.10, (150, 150, 150)),
    (0.82, 0.75, 0.11, (230, 170, 140)),
]
# The heat map's colours, from no difference to a ΔE of 4.
HEAT = [(0, 0, 0), (70, 30, 140), (210, 60, 80), (250, 160, 30), (255, 255, 200)]

Array = NDArray[np.float64]


def still_life() -> Image.Image:
    """Shaded balls over a gray ramp: strong colours, deep shadows and smooth gradients."""
    y, x = np.mgrid[0:HEIGHT, 0:WIDTH] / HEIGHT
    pixels = np.multiply.outer(0.35 + 0.6 * y - 0.1 * x, (250.0, 240.0, 225.0))
    for left, top, radius, colour in BALLS:
        u, v = (x - left) / radius, (y - top) / radius
        pixels *= 1 - 0.7 * np.exp(-((u - 0.4) ** 2 + 12 * (v - 0.9) ** 2))[..., None]
        light = (0.7 * np.sqrt((1 - u * u - v * v).clip(0)) - 0.45 * u - 0.55 * v).clip(0)
        ball = np.multiply.outer(0.12 + 0.88 * light, colour) + 150 * light[..., None] ** 40
        cover = ((1 - np.hypot(u, v)) * radius * HEIGHT).clip(0, 1)[..., None]
        pixels += cover * (ball - pixels)
    pixels[y > 0.92] = 255 * (x / x.max())[y > 0.92, None]
    return Image.fromarray(pixels.clip(0, 255).astype(np.uint8))


def profile_of(image: Image.Image) -> ImageCms.ImageCmsProfile:
    return ImageCms.ImageCmsProfile(io.BytesIO(image.info["icc_profile"]))


def convert(image: Image.Image, source: ImageCms.ImageCmsProfile, to_inks: bool) -> Image.Image:
    """Between sRGB and a press, in the perceptual intent."""
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB"))
    ends, modes = (source, srgb), ("CMYK", "RGB")
    if to_inks:
        ends, modes = (srgb, source), ("RGB", "CMYK")
    flags = ImageCms.Flags.NOOPTIMIZE
    return ImageCms.buildTransform(*ends, *modes, flags=flags).apply(image)


def to_lab(image: Image.Image) -> Array:
    """From sRGB, under D50. Pillow's own Lab has too few bits."""
    rgb = np.asarray(image) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    to_xyz = [(0.4522, 0.3994, 0.1484), (0.2225, 0.7169, 0.0606), (0.0169, 0.1177, 0.8654)]
    xyz = linear @ np.transpose(to_xyz)
    x, y, z = np.moveaxis(np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 4 / 29), 2, 0)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def delta_e(first: Array, second: Array) -> Array:
    """CIEDE2000."""

    def vividness(chroma: Array) -> Array:
        return np.sqrt(chroma**7 / (chroma**7 + 25.0**7))

    stretch = 1.5 - vividness((np.hypot(*first[1:]) + np.hypot(*second[1:])) / 2) / 2
    old, new = (lab[1] * stretch + 1j * lab[2] for lab in (first, second))
    turn, chroma = np.angle(new * old.conj()), (abs(old) + abs(new)) / 2
    hue = np.degrees(np.angle(old) + turn / 2) % 360
    waves = [(-0.17, 1, -30), (0.24, 2, 0), (0.32, 3, 6), (-0.20, 4, -63)]
    weight = 1 + sum(size * np.cos(np.radians(n * hue + phase)) for size, n, phase in waves)
    off_middle = ((first[0] + second[0]) / 2 - 50) ** 2
    lighter = (second[0] - first[0]) / (1 + 0.015 * off_middle / np.sqrt(20 + off_middle))
    stronger = (abs(new) - abs(old)) / (1 + 0.045 * chroma)
    turned = 2 * np.sqrt(abs(old * new)) * np.sin(turn / 2) / (1 + 0.015 * chroma * weight)
    tilt = -2 * vividness(chroma) * np.sin(np.pi / 3 * np.exp(-(((hue - 275) / 25) ** 2)))
    return np.asarray(np.sqrt(lighter**2 + stronger**2 + turned**2 + tilt * stronger * turned))


def heat_map(errors: Array) -> Image.Image:
    channels = [np.interp(errors, range(len(HEAT)), channel) for channel in np.transpose(HEAT)]
    return Image.fromarray(np.dstack(channels).astype(np.uint8))


def compose(before: Path, after: Path) -> Image.Image:
    files = [Image.open(path) for path in (before, after)]
    shown = [convert(file, profile_of(file), to_inks=False) for file in files]
    errors = delta_e(to_lab(shown[0]), to_lab(shown[1]))
    captions = [
        f"{title}: {path.stat().st_size:,} bytes\nof which the profile: {len(profile):,}"
        for title, path, profile in zip(
            ("Original", "At the web level"),
            (before, after),
            (file.info["icc_profile"] for file in files),
            strict=True,
        )
    ]
    captions.append(f"CIEDE2000: mean {errors.mean():.2f}, largest {errors.max():.1f}")
    sheet = Image.new("RGB", (3 * WIDTH + 4 * GAP, HEIGHT + GAP + CAPTION), "white")
    draw, font = ImageDraw.Draw(sheet), ImageFont.load_default(16)
    for index, (panel, caption) in enumerate(
        zip([*shown, heat_map(errors)], captions, strict=True)
    ):
        left = GAP + index * (WIDTH + GAP)
        sheet.paste(panel, (left, GAP))
        draw.text((left, HEIGHT + GAP + 6), caption, "black", font)
    scale = np.tile(np.linspace(0, len(HEAT) - 1, 200), (12, 1))
    sheet.paste(heat_map(scale), (left + 16, HEIGHT + GAP + 30))
    for offset, label in (0, "0"), (222, str(len(HEAT) - 1)):
        draw.text((left + offset, HEIGHT + GAP + 26), label, "black", font)
    return sheet


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=ROOT / "target/release/iccpack")
    parser.add_argument("--output", type=Path, default=ROOT / "docs/images/web.png")
    arguments = parser.parse_args()
    press = Image.open(ROOT / "fixtures/cmyk.jpg")
    inks = convert(still_life(), profile_of(press), to_inks=True)
    with tempfile.TemporaryDirectory() as work:
        before, after = Path(work, "print.jpg"), Path(work, "web.jpg")
        inks.save(before, quality=90, icc_profile=press.info["icc_profile"])
        after.write_bytes(before.read_bytes())
        command = [arguments.program, "optimize", after, "--in-place", "--level", "web", "--quiet"]
        subprocess.run(command, check=True)
        compose(before, after).save(arguments.output, optimize=True)


if __name__ == "__main__":
    main()
