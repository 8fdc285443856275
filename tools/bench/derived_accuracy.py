"""Prints how often `iccpack verify --derived` is right on your own photos, as Markdown.

Each photo is tagged Display P3, and framed in several ways. For each frame, Pillow makes a
thumbnail that keeps the profile or converts to sRGB, and one that drops the profile or has another
bug. Each photo is also held against a thumbnail of an unrelated one. Needs Pillow.
"""

import argparse
import io
import json
import random
import subprocess
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

from PIL import Image, ImageCms, ImageOps, ImageStat

ROOT = Path(__file__).resolve().parents[2]
SOURCE_SIDE, SMALLEST_SIDE = 1200, 400
Frame = Callable[[Image.Image, random.Random], Image.Image]


def crop_one_axis(photo: Image.Image, rng: random.Random) -> Image.Image:
    side = min(photo.size)
    size = rng.choice([(side, side), (side, side // 2), (side * 2 // 3, side)])
    return ImageOps.fit(photo, size, centering=(rng.random(), rng.random()))


def crop_both_axes(photo: Image.Image, rng: random.Random) -> Image.Image:
    width, height = (int(side * rng.uniform(0.3, 0.95)) for side in photo.size)
    left, top = rng.randint(0, photo.width - width), rng.randint(0, photo.height - height)
    return photo.crop((left, top, left + width, top + height))


def pad(photo: Image.Image, rng: random.Random) -> Image.Image:
    colour = rng.choice(["white", "black", "gray"])
    if rng.random() < 0.5:
        return ImageOps.expand(photo, int(min(photo.size) * rng.uniform(0.02, 0.3)), colour)
    return ImageOps.pad(photo, (max(photo.size), max(photo.size) * 9 // 8), color=colour)


FRAMES: dict[str, Frame] = {
    "Whole": lambda photo, _: photo,
    "Cropped on one axis": crop_one_axis,
    "Cropped on both axes": crop_both_axes,
    "Padded": pad,
}
BUGS: dict[str, Callable[[Image.Image], Image.Image]] = {
    "profile-dropped": lambda image: image,
    "range-squeezed": lambda image: image.point(lambda value: round(16 + value * 219 / 255)),
    "channel-swap": lambda image: Image.merge("RGB", image.split()[::-1]),
    "other": lambda image: image.point(lambda value: round(255 * (value / 255) ** 0.8)),
}


def photos(folder: Path) -> Iterator[Image.Image]:
    """The colourful ones, on which each bug shows, without those that repeat an earlier one."""
    seen: list[list[int]] = []
    for path in sorted(folder.rglob("*")):
        try:
            with Image.open(path) as image:
                if min(image.size) < SMALLEST_SIDE or image.mode != "RGB":
                    continue
                image.thumbnail((SOURCE_SIDE, SOURCE_SIDE))
                photo = ImageOps.exif_transpose(image)
        except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
            continue
        outline = list(photo.convert("L").resize((6, 6)).tobytes())
        is_new = all(
            sum(abs(a - b) for a, b in zip(outline, old, strict=True)) > 500 for old in seen
        )
        if is_new and ImageStat.Stat(photo.convert("HSV")).median[1] > 50:
            seen.append(outline)
            photo.info.clear()
            yield photo


def make_cases(
    folder: Path, work: Path, profile: bytes, rng: random.Random
) -> Iterator[tuple[str, str, str, str]]:
    """Yields the row of the table, the right verdict, the source and the thumbnail."""
    to_srgb = ImageCms.buildTransform(
        io.BytesIO(profile), ImageCms.createProfile("sRGB"), "RGB", "RGB"
    )

    def save(image: Image.Image, stem: str, tag: bytes | None) -> str:
        name = f"{stem}.{rng.choice(['jpg', 'webp'])}"
        small = ImageOps.contain(image, (rng.choice([128, 200, 320, 480]),) * 2)
        small.save(work / name, quality=rng.randint(60, 90), icc_profile=tag)
        return name

    previous = None
    for number, photo in enumerate(photos(folder)):
        source = f"{number}.jpg"
        photo.save(work / source, quality=92, icc_profile=profile)
        for row, frame in FRAMES.items():
            framed, stem = frame(photo, rng), f"{number} {row}"
            converted = to_srgb.apply(framed)
            good, tag = rng.choice([(framed, profile), (converted, None)])
            yield row, "pass", source, save(good, f"{stem} good", tag)
            cause = rng.choice(list(BUGS))
            bad = BUGS[cause](framed if cause == "profile-dropped" else converted)
            yield row, cause, source, save(bad, f"{stem} bad", None)
        if previous:
            yield "Another picture", "cannot-align", source, save(previous, f"{number} x", profile)
        previous = photo


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--program", type=Path, default=ROOT / "target/release/iccpack")
    arguments = parser.parse_args()
    with Image.open(ROOT / "fixtures/display-p3.jpg") as tagged:
        profile = tagged.info["icc_profile"]
    with tempfile.TemporaryDirectory() as work:
        rng = random.Random(arguments.seed)
        cases = list(make_cases(arguments.photos, Path(work), profile, rng))
        pairs = "".join(f"{source}\t{result}\n" for _, _, source, result in cases)
        command = [arguments.program.resolve(), "verify", "--derived", "--json", "--pairs", "-"]
        ran = subprocess.run(
            command, cwd=work, input=pairs, text=True, stdout=subprocess.PIPE, check=False
        )
    verdicts = {line.get("path"): line for line in map(json.loads, ran.stdout.splitlines())}
    table: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for row, expected, _, result in cases:
        verdict = verdicts[result]
        found = "pass" if verdict["passed"] else verdict["cause"] or verdict["failure"]["reason"]
        if found == expected:
            outcome = "Right"
        elif found == "cannot-align":
            outcome = "Not aligned"
        else:
            outcome = "False alarm" if expected == "pass" else "Wrong cause"
        table[row].update(["Pairs", "Missed" if found == "pass" != expected else outcome])
    columns = ["Pairs", "Right", "Not aligned", "False alarm", "Missed", "Wrong cause"]
    print("| Thumbnail |", " | ".join(columns), "|\n|---|" + "--:|" * len(columns))
    for row, counts in table.items():
        print(f"| {row} |", " | ".join(str(counts[column]) for column in columns), "|")


if __name__ == "__main__":
    main()
