"""The pixels that `iccpack verify` decodes, against those of libavif, libwebp and libtiff.

Each test has another project write a file, and decode it to a PNG or a plain TIFF.
"""

import json
import shlex
import subprocess

import numpy as np
import pytest
from PIL import Image

# The ΔE that rounding to 8 bits accounts for.
MEAN, LARGEST = 0.2, 1.0


@pytest.fixture
def run(tmp_path):
    """Runs a command in a folder with `rgb.png` and `rgba.png`, of odd size and strong colours."""
    y, x = np.mgrid[:131, :157]
    waves = [np.sin(x / 9), np.sin(y / 7), np.sin((x + y) / 13), np.sin(x / 40) * 0.7]
    samples = np.uint8(127.5 + 127.5 * np.stack(waves, axis=-1))
    samples[40:71, 51:90, :3] = (200, 60, 40)
    Image.fromarray(samples).save(tmp_path / "rgba.png")
    Image.fromarray(samples[..., :3]).save(tmp_path / "rgb.png")
    Image.fromarray(samples[:128, :128]).save(tmp_path / "square.png")

    def run_command(command):
        subprocess.run(shlex.split(command), cwd=tmp_path, check=True, capture_output=True)

    return run_command


@pytest.fixture
def difference(program, tmp_path):
    def compare(expected, file):
        command = [program("iccpack"), "verify", "--json", expected, file]
        ran = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
        verdict = json.loads(ran.stdout.splitlines()[0])
        assert verdict["pixels"], verdict
        return verdict["pixels"]

    return compare


@pytest.fixture
def avif(run, difference):
    def check(options, source="rgb.png"):
        run(f"avifenc --speed 10 --min 0 --max 10 {options} {source} coded.avif")
        # For 8 bits libavif may call libyuv, whose blue is up to 13 steps off in limited range.
        run("avifdec --depth 16 --upsampling bilinear coded.avif decoded.png")
        found = difference("decoded.png", "coded.avif")
        assert found["mean"] < MEAN and found["max"] < LARGEST, found

    return check


@pytest.mark.parametrize("levels", ["full", "limited"])
@pytest.mark.parametrize("matrix", [0, 1, 2, 4, 5, 6, 7, 9, 12])
def test_avif_matrices(avif, matrix, levels):
    avif(f"--yuv 444 --range {levels} --cicp 1/13/{matrix}")


def test_avif_in_ycgco(avif):
    avif("--yuv 444 --range full --cicp 1/13/8")


@pytest.mark.parametrize("levels", ["full", "limited"])
@pytest.mark.parametrize("chroma", ["444", "422", "420", "400"])
@pytest.mark.parametrize("depth", [8, 10, 12])
def test_avif_depths_and_chroma(avif, depth, chroma, levels):
    avif(f"--depth {depth} --yuv {chroma} --range {levels} --cicp 1/13/1")


@pytest.mark.parametrize("options", ["", "--premultiply --depth 10", "--grid 2x2 --yuv 420"])
def test_avif_with_alpha(avif, options):
    avif(options, "square.png")


def test_another_matrix_is_noticed(run, difference, tmp_path):
    run("avifenc --speed 10 --cicp 1/13/1 rgb.png coded.avif")
    run("avifdec coded.avif decoded.png")
    coded = tmp_path / "coded.avif"
    coded.write_bytes(coded.read_bytes().replace(b"nclx\0\1\0\r\0\1", b"nclx\0\1\0\r\0\x09"))
    assert difference("decoded.png", "coded.avif")["mean"] > 2 * MEAN


@pytest.mark.parametrize("source", ["rgb.png", "rgba.png"])
@pytest.mark.parametrize("options", ["-q 80", "-lossless"])
def test_webp(run, difference, options, source):
    run(f"cwebp {options} {source} -o coded.webp")
    run("dwebp coded.webp -o decoded.png")
    assert difference("decoded.png", "coded.webp")["max"] == 0


@pytest.mark.parametrize(
    "options",
    [
        "rgb.png -compress lzw -define tiff:predictor=2",
        "rgb.png -compress rle -define tiff:endian=msb -depth 16",
        "rgb.png -compress zip -define tiff:tile-geometry=64x48 -interlace plane",
        "rgb.png -compress zip -define quantum:format=floating-point -depth 32",
        "rgb.png -compress jpeg",
        "rgb.png -compress jpeg -colorspace ycbcr -define tiff:tile-geometry=64x64",
        "rgb.png -compress webp",
        "rgb.png -colors 16 -type palette",
        "rgb.png -monochrome -compress group4",
        "rgba.png -compress lzw -colorspace gray",
        "rgba.png -depth 16 -define tiff:alpha=associated",
        "rgba.png -interlace plane",
    ],
)
@pytest.mark.parametrize("form", ["TIFF", "TIFF64"])
def test_tiff(run, difference, options, form):
    run(f"convert {options} {form}:coded.tif")
    run("convert coded.tif -colorspace srgb -strip PNG64:decoded.png")
    found = difference("decoded.png", "coded.tif")
    # Two JPEG decoders may round differently.
    assert found["mean"] < (MEAN if "jpeg" in options else 0.01), found
