"""The service's page, in Chromium."""

import os
import re
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"
PHOTO = FIXTURES / "srgb.jpg"
DROP = """([name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    const event = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
    document.getElementById("drop").dispatchEvent(event);
}"""


@pytest.fixture
def visit(program, page):
    """Starts a service, and opens its page."""

    @contextmanager
    def visit(*flags, token=None):
        environment = {name: value for name, value in os.environ.items() if name != "ICCPACK_TOKEN"}
        environment |= {"ICCPACK_TOKEN": token} if token else {}
        command = [program("iccpack"), "serve", "--listen=127.0.0.1:0", *flags]
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        with subprocess.Popen(
            command, env=environment, stderr=subprocess.PIPE, text=True
        ) as server:
            try:
                page.goto(server.stderr.readline().split()[-1])
                yield
            finally:
                server.kill()
        assert not errors

    return visit


@pytest.fixture
def optimized(program):
    def run(*flags):
        command = [program("iccpack"), "optimize", PHOTO, "-o", "-", *flags]
        return subprocess.run(command, check=True, capture_output=True).stdout

    return run


def says(page, words):
    expect(page.get_by_role("status")).to_contain_text(words, timeout=60_000)


def test_a_dropped_photo_is_shrunk_mapped_and_downloaded(page, visit, optimized):
    with visit():
        page.evaluate(DROP, ["holiday.jpg", list(PHOTO.read_bytes())])
        for level in ("exact", "visual", "web"):
            page.select_option("#level", level)
            expected = optimized("--level", level)
            saved = f"{PHOTO.stat().st_size - len(expected):,} bytes"
            says(page, f"saved {saved}")
            expect(page.get_by_role("row", name=level)).to_contain_text(saved)
            with page.expect_download() as download:
                page.get_by_role("link", name="Download").click()
            assert download.value.suggested_filename == "holiday.jpg"
            assert download.value.path().read_bytes() == expected
        ends = [page.locator(f"#{map} i").last.bounding_box() for map in ("before", "after")]
        before, after = (box["x"] + box["width"] for box in ends)
        assert after < before / 2
        expect(page.locator("#before i.shared")).to_have_attribute("title", re.compile("rTRC"))


def test_names_stay_text(page, visit, optimized):
    markup = "<img src=x onerror=alert(1)>"
    with visit():
        page.evaluate(DROP, [markup, list(optimized("--name", markup))])
        says(page, f"{markup}: kept as it is")
        expect(page.locator("#name")).to_have_text(markup)
        expect(page.locator("#download")).to_be_hidden()
        assert page.locator("img").count() == 0


def test_refusals_are_explained(page, visit):
    with visit("--max-body=8K", token="s3cret"):
        page.set_input_files("#file", FIXTURES / "no-profile.jpg")
        says(page, "needs its token")
        page.get_by_label("Token").fill("s3cret")
        page.keyboard.press("Enter")
        says(page, "kept as it is: the image has no embedded profile")
        expect(page.locator("#maps")).to_be_hidden()
        page.evaluate(DROP, ["notes.txt", list(b"text")])
        says(page, "kept as it is: neither an image")
        page.set_input_files("#file", FIXTURES / "cmyk.jpg")
        says(page, "larger than the limit of 8192 bytes")
        expect(page.locator("#result")).to_be_hidden()
