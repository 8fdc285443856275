"""Redraws the screenshots in docs/images from generated pictures and the fixtures.

Needs a built iccpack, Chromium, and `pip install numpy pillow playwright`.
"""

import argparse
import io
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[1]
WIDTH, HEIGHT = 960, 540
SKY = [(30, 60, 160), (170, 60, 150), (240, 80, 60), (250, 190, 60)]
HILLS = [(205, 70, 80), (120, 50, 130), (20, 130, 130), (20, 95, 60)]


def sunset() -> Image.Image:
    """Strong colours, which show a lost profile."""
    y, x = np.mgrid[0:HEIGHT, 0:WIDTH] / HEIGHT
    stops = np.linspace(0, 0.6, len(SKY))
    pixels = np.dstack([np.interp(y, stops, channel) for channel in np.transpose(SKY)])
    pixels[np.hypot(x - 1.2, y - 0.46) < 0.13] = (255, 240, 190)
    for rank, colour in enumerate(HILLS):
        waves = sum(np.sin(x * (3.1 + rank) * n + 2.3 * rank + n) / n**1.5 for n in (1, 2, 5))
        depth = y - (0.56 + 0.11 * rank + 0.04 * waves)
        pixels[depth > 0] = np.outer(1 - 1.5 * depth[depth > 0], colour)
    return Image.fromarray(pixels.clip(0, 255).astype(np.uint8))


def write_pages(program: Path, work: Path) -> None:
    """A pipeline that shrinks every profile, and then loses one."""
    shutil.copytree(ROOT / "fixtures", work / "photos")
    profile = Image.open(ROOT / "fixtures/display-p3.png").info["icc_profile"]
    sunset().save(work / "photos/sunset.png", icc_profile=profile)
    optimize = ["optimize", "photos", "-o", "public", "--level", "visual", "--quiet"]
    subprocess.run([program, *optimize, "--html", "optimize.html"], cwd=work, check=True)
    sunset().save(work / "public/sunset.png")
    verify = ["verify", "photos", "public", "--html", "verify.html"]
    ran = subprocess.run([program, *verify], cwd=work, check=False, stdout=subprocess.DEVNULL)
    if ran.returncode != 1:
        raise SystemExit("verify did not notice the lost profile")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=ROOT / "target/release/iccpack")
    parser.add_argument("--output", type=Path, default=ROOT / "docs/images")
    arguments = parser.parse_args()
    arguments.output.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as work, sync_playwright() as playwright:
        write_pages(arguments.program.resolve(), Path(work))
        offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=offline)
        page = browser.new_page(viewport={"width": 1100, "height": 1200})
        for name, last in [("verify", ".card"), ("optimize", ".profile:nth-of-type(3)")]:
            page.goto(Path(work, f"{name}.html").as_uri())
            bottom = page.evaluate(
                f"document.querySelector('{last}').getBoundingClientRect().bottom"
            )
            shot = page.screenshot(clip={"x": 0, "y": 0, "width": 1100, "height": bottom + 9})
            Image.open(io.BytesIO(shot)).save(arguments.output / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main()
