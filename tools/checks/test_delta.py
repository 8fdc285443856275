"""The JavaScript codecs, delta delivery, its proxy and its combo loader, in Chromium."""

import contextlib
import gzip
import random
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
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

LOAD = "([paths, options]) => iccpackCombo.load(paths, options).then(() => ran)"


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


@contextlib.contextmanager
def serving(program, folder, *source):
    command = [program("delta-server"), *source, "--listen", "127.0.0.1:0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        yield Site(folder, process, program("iccpack"))
        process.terminate()


@pytest.fixture
def site(program, tmp_path):
    with serving(program, tmp_path, tmp_path) as site:
        yield site


@pytest.fixture
def proxy(program, tmp_path):
    """A proxy for a site that gzips its pages, and keeps those under /private to one visitor."""

    class Origin(BaseHTTPRequestHandler):
        def do_GET(self):
            file = tmp_path / self.path.split("/")[-1]
            self.send_response(200 if file.is_file() else 404)
            self.send_header("Content-Type", "text/html")
            self.send_header("Content-Encoding", "gzip")
            self.send_header("Cache-Control", "private" if "private" in self.path else "no-cache")
            self.end_headers()
            self.wfile.write(gzip.compress(file.read_bytes() if file.is_file() else b""))

    with ThreadingHTTPServer(("127.0.0.1", 0), Origin) as origin:
        threading.Thread(target=origin.serve_forever, daemon=True).start()
        with serving(program, tmp_path, f"--origin=http://127.0.0.1:{origin.server_port}") as site:
            yield site
        origin.shutdown()


@pytest.fixture
def loader(site, page):
    """Gives a site with these scripts, each of which notes that it ran."""

    def with_scripts(paths):
        for path in paths:
            (site.folder / path).parent.mkdir(parents=True, exist_ok=True)
            site.write(path, f"(() => ran.push({path!r}))() // no newline".encode())
        site.write(
            "index.html", b'<script>ran = []</script><script src="/.delta/combo.js"></script>'
        )
        page.goto(site.url)
        return site

    return with_scripts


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


def test_a_changed_page_comes_through_the_proxy_as_a_delta(proxy, page):
    install(page, proxy)
    for version in [1, 2, 2]:
        proxy.write("page.html", document(version))
        page.goto(f"{proxy.url}/page.html")
        assert page.inner_text("h1") == f"Café {version}"
    statuses, sizes = zip(*proxy.answers("/page.html"), strict=True)
    assert statuses == (200, 226, 304)
    assert sizes[1] < 50 < sizes[0] < len(document(1)) / 2


def test_the_worker_keeps_nothing_private(proxy, page):
    held = "caches.open('iccpack-delta').then(cache => cache.keys()).then(keys => keys.length)"
    install(page, proxy)
    proxy.write("page.html", document(1, '<script src="/.delta/register.js"></script>'))
    page.goto(f"{proxy.url}/private/page.html")
    assert page.evaluate(held) == 0
    page.goto(f"{proxy.url}/page.html")
    assert page.evaluate(held) == 1
    page.evaluate("document.cookie = 'session=1'")
    page.reload()
    assert (page.inner_text("h1"), page.evaluate(held)) == ("Café 1", 0)


@pytest.mark.parametrize("preset", [None, "yui", "image"])
def test_the_url_encoders_agree(loader, page, preset):
    chance = random.Random(1)
    pieces = [
        "a",
        "ab",
        "/build/",
        "-min.js&",
        "%2F",
        "é",
        "写真",
        " ",
        "*",
        "~[]",
        "image/upload/",
    ]
    urls = ["".join(chance.choices(pieces, k=chance.randint(1, 90))) for _ in range(200)]
    urls += ["a" * 5000, "".join(map(chr, range(14, 300)))]
    urls += (GOLDEN / "url-v1.txt").read_text(encoding="utf-8").split()
    command = [
        loader([]).iccpack,
        "codec",
        "url",
        "encode",
        *(["--preset", preset] if preset else []),
    ]
    expected = subprocess.check_output(command, input="\n".join(urls).encode()).decode().split()
    encode = "([urls, name]) => urls.map(url => iccpackUrl.encode(url, iccpackUrl.presets[name]))"
    assert page.evaluate(encode, [urls, preset]) == expected


def modules(count):
    return [f"lib/3.18.1/part-{n}/part-{n}-min.js" for n in range(count)]


def test_fifty_scripts_load_through_one_encoded_url(loader, page):
    paths = [*modules(49), "odd & é's.js"]
    site = loader(paths)
    assert page.evaluate(LOAD, [paths, {}]) == paths
    [url] = page.evaluate("paths => iccpackCombo.urls(paths).scripts", paths)
    assert len(url) < len("&".join(paths)) / 2
    assert [status for status, _ in site.answers("/.delta/combo-z")] == [200]


def test_a_short_list_is_sent_plain_and_styles_go_apart(loader, page):
    site = loader(["a.js"])
    site.write("a.css", b"html { color: rgb(1, 2, 3) }")
    assert page.evaluate(LOAD, [["a.js", "a.css"], {}]) == ["a.js"]
    expect(page.locator("html")).to_have_css("color", "rgb(1, 2, 3)")
    with pytest.raises(Exception, match="cannot load .*absent.js"):
        page.evaluate(LOAD, [["absent.js"], {}])
    assert [status for status, _ in site.answers("/.delta/combo")] == [200, 200, 404]


@pytest.mark.parametrize("options", [{}, {"maxLength": 200}])
def test_a_request_that_is_too_long_is_split_and_keeps_its_order(loader, page, options):
    paths = modules(150)
    loader(paths)
    assert page.evaluate(LOAD, [paths, options]) == paths
    urls = page.evaluate("given => iccpackCombo.urls(...given).scripts", [paths, options])
    assert 2 <= len(urls) <= 15
    assert max(map(len, urls)) <= options.get("maxLength", 2000)
