"""The JavaScript assembler, the self-assembling page and delta delivery, in Chromium."""

import random
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect

GOLDEN = Path(__file__).resolve().parents[2] / "tests" / "golden"
APPLY = """async ([base, patch, limit]) => {
    const bytes = async (url) => new Uint8Array(await (await fetch(url)).arrayBuffer());
    const read = patch.endsWith(".txt")
        ? iccpackDelta.fromText(await (await fetch(patch)).text())
        : await bytes(patch);
    const file = await iccpackDelta.apply(await bytes(base), read, limit ?? undefined);
    const expected = await bytes("/new");
    return file.length === expected.length && file.every((byte, i) => byte === expected[i]);
}"""


class Site:
    """A folder, and a delta-server for it."""

    def __init__(self, folder, process, iccpack):
        self.folder, self.process, self.iccpack = folder, process, iccpack
        self.url = process.stderr.readline().split()[-1]

    def write(self, name, content):
        (self.folder / name).write_bytes(content)

    def diff(self, old, new, *flags):
        command = [self.iccpack, "codec", "delta", "diff", old, new, *flags]
        return subprocess.check_output(command, cwd=self.folder)

    def answers(self, path):
        """Stops the server, and gives the status and size of each answer for `path`."""
        self.process.terminate()
        lines = [line.split() for line in self.process.stderr]
        return [(int(status), int(size)) for _, name, status, size in lines if name == path]


@pytest.fixture
def site(program, tmp_path):
    command = [program("delta-server"), tmp_path, "--listen", "127.0.0.1:0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        yield Site(tmp_path, process, program("iccpack"))
        process.terminate()


@pytest.fixture
def apply(site, page):
    """Whether the assembler makes the file `new` out of a base and a patch."""
    site.write("index.html", b'<script src="/.delta/assembler.js"></script>')
    page.goto(site.url)
    return lambda base, patch, limit=None: page.evaluate(APPLY, [base, patch, limit])


def document(version, head="", encoding="utf-8"):
    rows = "".join(f"<p>Row {row}: {row * row % 997}</p>\n" for row in range(2000))
    return (
        f'<!DOCTYPE html><meta charset="{encoding}">{head}<h1>Café {version}</h1>{rows}'
    ).encode(encoding)


def lines(start, end):
    return "".join(f"row {n} has the value {n * n % 2**32 % 9973}\n" for n in range(start, end))


def install(page, site):
    page.goto(f"{site.url}/.delta/")
    expect(page.get_by_role("status")).to_contain_text("is on", timeout=30_000)


@pytest.mark.parametrize("name", ["delta-v1.bin", "delta-v1.txt"])
def test_the_golden_patches_apply(site, apply, name):
    site.write("old", lines(0, 50_000).encode())
    site.write("new", (lines(60_000, 60_100) + lines(20, 50_000) + lines(0, 10)).encode())
    site.write(name, (GOLDEN / name).read_bytes())
    assert apply("old", name)


def test_every_kind_of_copy_and_every_byte_survive_both_forms(site, apply):
    noise = random.Random(1).randbytes(1_500_000)
    site.write("old", noise[:1_400_000])
    site.write("new", noise[700_000:] + b"ab" * 999 + noise[:700_000])
    for name, flags in [("patch", []), ("patch.txt", ["--text"])]:
        site.write(name, site.diff("old", "new", *flags))
        assert apply("old", name)


def test_the_assembler_refuses_what_is_wrong(site, apply):
    site.write("old", document(1))
    site.write("new", document(2))
    patch = site.diff("old", "new")
    for base, content, limit, cause in [
        ("new", patch, None, "another base"),
        ("old", patch[:-1], None, "cut short"),
        ("old", patch[:-1] + bytes([patch[-1] ^ 1]), None, "checksum"),
        ("old", patch + b"\0", None, "more data"),
        ("old", patch, 100, "over the limit"),
    ]:
        site.write("patch", content)
        with pytest.raises(Exception, match=cause):
            apply(base, "patch", limit)


@pytest.mark.parametrize("encoding", ["utf-8", "iso-8859-1"])
def test_a_page_assembles_itself_though_it_holds_script_tags(site, page, encoding):
    script = '<script>const showPatched = "ran \\\\ <!-- \\0"; document.title = "ran"</script>'
    site.write("old.html", document(1, encoding=encoding))
    site.write("new.html", document(2, script, encoding))
    site.write("update.html", site.diff("old.html", "new.html", "--html", "old.html"))
    page.goto(f"{site.url}/new.html")
    expected = page.content()

    page.goto(f"{site.url}/old.html")
    page.goto(f"{site.url}/update.html")
    expect(page.locator("p")).to_have_count(2000, timeout=30_000)
    assert (page.title(), page.inner_text("h1")) == ("ran", "Café 2")
    assert page.content() == expected
    assert len(site.answers("/old.html")) == 1, "the base comes from the browser's cache"


def test_a_page_says_so_when_its_base_has_changed(site, page):
    site.write("old.html", document(1))
    site.write("new.html", document(2))
    site.write("update.html", site.diff("old.html", "new.html", "--html", "new.html"))
    page.goto(f"{site.url}/update.html")
    expect(page.locator("body")).to_contain_text("for another base", timeout=30_000)


def test_later_versions_of_a_page_arrive_as_deltas(site, page):
    install(page, site)
    for version in [1, 2, 2, 3]:
        site.write("page.html", document(version))
        page.goto(f"{site.url}/page.html")
        assert page.inner_text("h1") == f"Café {version}"
    statuses, sizes = zip(*site.answers("/page.html"), strict=True)
    assert statuses == (200, 226, 304, 226)
    assert max(sizes[1:]) < 50


def test_a_page_that_registers_the_worker_is_its_own_first_base(site, page):
    for version in [1, 2]:
        site.write("page.html", document(version, '<script src="/.delta/register.js"></script>'))
        page.goto(f"{site.url}/page.html")
        page.evaluate("deltaDelivery")
        assert page.inner_text("h1") == f"Café {version}"
    assert [status for status, _ in site.answers("/page.html")] == [200, 226]


def test_a_spoilt_base_falls_back_to_the_whole_file(site, page):
    install(page, site)
    site.write("page.html", document(1))
    page.goto(f"{site.url}/page.html")
    page.evaluate("""async () => {
        const cache = await caches.open("iccpack-delta");
        const { headers } = await cache.match("/page.html");
        await cache.put("/page.html", new Response("spoilt", { headers }));
    }""")
    site.write("page.html", document(2))
    page.reload()
    assert page.inner_text("h1") == "Café 2"
    assert [status for status, _ in site.answers("/page.html")] == [200, 226, 200]


def test_redirects_and_errors_pass_through_the_worker(site, page):
    install(page, site)
    (site.folder / "part").mkdir()
    site.write("part/index.html", document(1))
    page.goto(f"{site.url}/part")
    assert (page.url, page.inner_text("h1")) == (f"{site.url}/part/", "Café 1")
    (site.folder / "part/index.html").unlink()
    assert page.reload().status == 404
