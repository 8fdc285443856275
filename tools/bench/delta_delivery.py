"""Prints what Chromium fetches from delta-server: changed pages, and 50 scripts in a combo.

Without options it runs on generated pages. Needs Playwright, and chromium on PATH.
"""

import argparse
import contextlib
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from codec_rig import Row, module_paths, print_table, program, require, revisions
from playwright.sync_api import Browser, sync_playwright

# Real pages link to other hosts, which must not be reached.
OFFLINE = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


@contextlib.contextmanager
def server(*source: str | Path) -> Iterator[tuple[str, IO[str]]]:
    """Its URL and its log."""
    command = [program("delta-server"), *source, "--listen", "127.0.0.1:0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr
        try:
            yield process.stderr.readline().split()[-1], process.stderr
        finally:
            process.terminate()


def revisit(browser: Browser, folder: Path, versions: tuple[bytes, bytes]) -> Row:
    """Visits each version with delta delivery on, and compares it with a visit without."""
    with server(folder) as (url, log):
        page, plain = browser.new_page(), browser.new_page()
        page.goto(f"{url}/.delta/")
        page.evaluate("deltaDelivery")
        for version in versions:
            for tab, name in [(page, "page.html"), (plain, "plain.html")]:
                (folder / name).write_bytes(version)
                tab.goto(f"{url}/{name}")
            require(page.content() == plain.content(), "a page differs from one fetched whole")
        answers = (line.split()[2:] for line in log if " /page.html " in line)
        _, (status, size) = next(answers), next(answers)
    return {"New version": len(versions[1]), "Status": status, "Body fetched": int(size)}


def combo(browser: Browser, folder: Path, count: int) -> Row:
    paths = module_paths(count)
    for path in paths:
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(f"ran.push('{path}')")
    (folder / "index.html").write_text(
        '<script>ran = []</script><script src="/.delta/combo.js"></script>'
    )
    with server(folder) as (url, _):
        page = browser.new_page()
        page.goto(url)
        with page.expect_request(lambda request: "?" in request.url) as sent:
            ran = page.evaluate("paths => iccpackCombo.load(paths).then(() => ran)", paths)
        [only] = page.evaluate("paths => iccpackCombo.urls(paths).scripts", paths)
        require(ran == paths and sent.value.url == only, "the scripts did not run as asked")
    return {"Plain URL": len(f"{url}/.delta/combo?{'&'.join(paths)}"), "URL sent": len(only)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=Path, help="a folder of NAME.old.html and NAME.new.html")
    pairs = revisions(parser.parse_args().pairs)
    pages = {name: versions for name, versions in pairs.items() if name.endswith(".html")}
    require(bool(pages), "the folder has no NAME.old.html")
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        folder = Path(scratch)
        print_table("Page", {name: revisit(browser, folder, pages[name]) for name in pages})
        print_table("Scripts", {str(count): combo(browser, folder, count) for count in [1, 50]})


if __name__ == "__main__":
    main()
