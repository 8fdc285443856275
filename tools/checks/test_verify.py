"""`iccpack verify` on files that other programs wrote: ImageMagick, libvips and ExifTool."""

import json
import subprocess
from pathlib import Path

import pytest

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"


@pytest.fixture
def run(tmp_path):
    return lambda *command: subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)


@pytest.fixture
def verify(program, run, tmp_path):
    """Gives the verdict. The folder holds the profiles of some fixtures."""
    for name in ("srgb", "adobe-like", "cmyk"):
        run(program("iccpack"), "extract", FIXTURES / f"{name}.jpg", "-o", f"{name}.icc")

    def compare(*arguments):
        command = [program("iccpack"), "verify", "--json", *arguments]
        ran = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
        verdict = json.loads(ran.stdout.splitlines()[0])
        assert ran.returncode == (0 if verdict["passed"] else 1)
        return verdict

    return compare


@pytest.mark.parametrize("name", ["display-p3.jpg", "display-p3.png"])
def test_a_profile_that_exiftool_stripped_is_missed(run, verify, name):
    run("exiftool", "-icc_profile=", "-o", name, FIXTURES / name)
    verdict = verify(FIXTURES / name, name)
    assert verdict["failure"]["reason"] == "colour-shift"
    assert verdict["pixels"]["max"] > 5


def test_a_conversion_passes_and_an_assignment_fails(run, verify):
    source, loose = FIXTURES / "srgb.png", ["--mean-delta-e", "1", "--max-delta-e", "3"]
    run("convert", source, "-profile", "srgb.icc", "-profile", "adobe-like.icc", "converted.png")
    assert verify(source, "converted.png", *loose)["passed"]
    run("exiftool", "-icc_profile<=adobe-like.icc", "-o", "assigned.png", source)
    assert not verify(source, "assigned.png", *loose)["passed"]


def test_inks_are_read_as_imagemagick_reads_them(run, verify):
    run("convert", FIXTURES / "cmyk.jpg", "-quality", "100", "ycck.jpg")
    run("convert", "ycck.jpg", "-profile", "adobe-like.icc", "rgb.png")
    for inks in (FIXTURES / "cmyk.jpg", "ycck.jpg"):
        assert verify(inks, "rgb.png")["pixels"]["mean"] < 1


@pytest.mark.parametrize("form", ["PNG24", "PNG32", "PNG48", "PNG64"])
def test_an_interlaced_copy_has_the_same_pixels(run, verify, form):
    source = FIXTURES / "display-p3.png"
    run("convert", source, "-interlace", "PNG", f"{form}:copy.png")
    verdict = verify(source, "copy.png")
    assert (verdict["basis"], verdict["delta_e"]) == ("pixels", 0)


@pytest.mark.parametrize("extension", ["jpg", "webp", "png"])
def test_a_thumbnail_by_vips_passes_unless_it_is_stripped(run, verify, extension):
    source = FIXTURES / "adobe-like.jpg"
    run("vips", "thumbnail", source, f"kept.{extension}", "96")
    # By way of a file without one, since libvips 8.14 strips no profile from a WebP.
    run("vips", "thumbnail", source, "bare.png[strip]", "96")
    run("vips", "copy", "bare.png", f"stripped.{extension}")
    assert verify("--derived", source, f"kept.{extension}")["passed"]
    assert verify("--derived", source, f"stripped.{extension}")["cause"] == "profile-dropped"


def test_a_turn_by_imagemagick_passes_and_a_stripped_orientation_fails(run, verify):
    run("exiftool", "-n", "-Orientation=6", "-o", "photo.jpg", FIXTURES / "no-profile.jpg")
    run("convert", "photo.jpg", "-auto-orient", "upright.jpg")
    run("exiftool", "-Orientation=", "-o", "sideways.jpg", "photo.jpg")
    assert verify("--derived", "photo.jpg", "upright.jpg")["passed"]
    assert verify("photo.jpg", "sideways.jpg")["cause"] == "orientation-lost"
