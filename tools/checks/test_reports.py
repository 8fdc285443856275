"""The pages of `verify --html` and `optimize --html`, in Chromium."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from PIL import Image
from playwright.sync_api import expect

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"
MARKUP = "<!--<script><img src=x onerror=\"alert('&amp;')\">"
# The size of each picture, and its colour in the middle.
PICTURES = """images => images.map(image => {
    const [width, height] = [image.naturalWidth, image.naturalHeight];
    const canvas = new OffscreenCanvas(width, height).getContext("2d");
    canvas.drawImage(image, 0, 0);
    return [width, height, [...canvas.getImageData(width / 2, height / 2, 1, 1).data].slice(0, 3)];
})"""


@pytest.fixture
def report(program, page, tmp_path):
    """Runs a command and opens its page, which must load nothing else and raise no error."""
    problems = []
    page.on("pageerror", problems.append)
    page.on("dialog", problems.append)
    page.on("console", problems.append)
    page.on("request", lambda asked: asked.is_navigation_request() or problems.append(asked))

    def run(*arguments, status):
        command = [program("iccpack"), *arguments, "--html", "report.html"]
        ran = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
        assert ran.returncode == status, ran.stderr
        page.goto((tmp_path / "report.html").as_uri())
        return ran.stdout

    for folder in ("old", "new"):
        (tmp_path / folder).mkdir()
    yield run
    assert not problems


def profile_of(name):
    return Image.open(FIXTURES / name).info["icc_profile"]


def column(page, number):
    return page.locator(f"tbody td:nth-child({number})").all_text_contents()


def test_a_lost_profile_comes_first_with_pictures_and_plots(report, page, tmp_path):
    shutil.copy(FIXTURES / "srgb.jpg", tmp_path / "old/a.jpg")
    shutil.copy(FIXTURES / "no-profile.jpg", tmp_path / "new/a.jpg")
    picture = Image.new("RGB", (960, 480), (200, 60, 50))
    picture.save(tmp_path / "old/z.png", icc_profile=profile_of("display-p3.png"))
    picture.save(tmp_path / "new/z.png")
    report("verify", "old", "new", status=1)

    expect(page.locator("h1")).to_have_text("1 of 2 files failed")
    assert page.locator(".card h2 bdi").all_text_contents() == column(page, 2) == ["z.png", "a.jpg"]
    card = page.locator(".card").first
    before, after, heat = card.locator("img").evaluate_all(PICTURES)
    assert before[:2] == after[:2] == heat[:2] == [480, 240]
    assert before[2] == pytest.approx([217, 43, 39], abs=3)
    assert after[2] == pytest.approx([200, 60, 50], abs=2)
    assert min(heat[2]) > 150
    for shapes, red in [(".gamuts .before", (680, 320)), (".gamuts .after", (640, 330))]:
        first = card.locator(shapes).evaluate("shape => [shape.points[0].x, shape.points[0].y]")
        assert first == pytest.approx(red, abs=2)
    expect(card.locator(".curves polyline.before").first).to_be_visible()
    expect(card).to_contain_text("untagged, so taken as sRGB")


def test_one_changed_pixel_shows_on_the_heat_map_of_a_large_image(report, page, tmp_path):
    picture = Image.new("L", (1920, 960), 100)
    picture.save(tmp_path / "old/a.png")
    picture.putpixel((961, 482), 140)
    picture.save(tmp_path / "new/a.png")
    report("verify", "old/a.png", "new/a.png", status=1)
    assert min(page.locator(".card img").evaluate_all(PICTURES)[2][2]) > 150
    expect(page.locator(".card")).to_contain_text("worst pixel at 961, 482")


@pytest.mark.parametrize(
    ("arguments", "status"), [(["verify", "old", "new"], 1), (["optimize", "-n", "old"], 0)]
)
def test_names_stay_text(report, page, tmp_path, arguments, status):
    name = b"</script><svg/id>"
    profile = profile_of("srgb.png").replace(b"sRGB, 1024 points", name)
    for folder, shade in [("old", 50), ("new", 90)]:
        inner = tmp_path / folder / "<" / "script>"
        inner.mkdir(parents=True)
        picture = Image.new("RGB", (8, 8), shade)
        picture.save(inner / MARKUP, "PNG", icc_profile=profile)
    report(*arguments, status=status)
    assert column(page, 2)[0].endswith(f"</script>/{MARKUP}")
    assert name.decode() in page.locator("bdi").all_text_contents()
    assert page.locator("img[src=x], svg[id]").count() == 0


def test_savings_add_up_and_maps_cover_their_profiles(report, page):
    lines = report("optimize", "-n", FIXTURES, "--json", status=0).splitlines()
    summary = json.loads(lines[-1])

    def numbers(selector):
        texts = page.locator(selector).all_text_contents()
        return [int(text.strip(" B").replace(",", "")) for text in texts]

    assert sum(numbers("#savings div + span")) == summary["bytes_saved"]
    assert sum(numbers("#kept div + span")) == summary["kept"]
    widths = "maps => maps.map(m => [...m.children].reduce((n, i) => n + +i.style.flexGrow, 0))"
    assert page.locator(".map").evaluate_all(widths) == numbers(".map + span")
    for kind in ("shared", "overlapped", "wildcard", "padding"):
        assert page.locator(f".map .{kind}").count() > 0


@pytest.mark.parametrize("arguments", [["verify", "old", "new"], ["optimize", "-n", "old", "gone"]])
def test_100_000_files_are_paged_and_searched(report, page, tmp_path, arguments):
    for folder in range(100):
        inner = tmp_path / "old" / f"{folder:02}"
        inner.mkdir()
        (inner / "000").touch()
        for file in range(1, 1000):
            os.link(inner / "000", inner / f"{file:03}")
    report(*arguments, status=1)
    assert (tmp_path / "report.html").stat().st_size < 10_000_000
    assert page.locator("*").count() < 2000
    assert column(page, 1)[0] in ("missing", "failed")
    page.get_by_role("button", name="Next").click()
    expect(page.locator("output")).to_contain_text("200 of 100,00")
    page.get_by_label("Filter").fill("73/512")
    expect(page.locator("tbody tr")).to_have_count(1)


@pytest.mark.parametrize("arguments", [["verify", FIXTURES, "new"], ["optimize", "-n", FIXTURES]])
def test_a_phone_needs_no_sideways_scrolling(report, page, tmp_path, arguments):
    shutil.copy(FIXTURES / "srgb.jpg", tmp_path / "new/display-p3.jpg")
    page.set_viewport_size({"width": 380, "height": 700})
    report(*arguments, status=int(arguments[0] == "verify"))
    assert page.evaluate("document.documentElement.scrollWidth") == 380
