"""Shows two versions of a page in Chromium through delta-server, and prints what each visit cost.

Needs `cargo build --workspace`, Playwright, and chromium on PATH.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

ROOT = Path(__file__).resolve().parents[2]
SERVER = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "debug" / "delta-server"
# Real pages link to other hosts, which must not be reached.
OFFLINE = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


def visit_each(browser: Browser, url: str, served: Path, versions: list[Path]) -> None:
    """Visits with delta delivery on, and compares what is shown with a visit without it."""
    page, plain = browser.new_page(), browser.new_page()
    page.goto(f"{url}/.delta/")
    page.evaluate("deltaDelivery")
    for version in versions:
        shutil.copyfile(version, served)
        shutil.copyfile(version, served.with_name("plain.html"))
        page.goto(f"{url}/{served.name}")
        plain.goto(f"{url}/plain.html")
        if page.content() != plain.content():
            sys.exit(f"{version}: the page differs from one that was fetched whole")


def rows(browser: Browser, versions: list[Path]) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        command = [str(SERVER), folder, "--listen", "127.0.0.1:0"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
            assert server.stderr
            try:
                url = server.stderr.readline().split()[-1]
                visit_each(browser, url, Path(folder, "page.html"), versions)
            finally:
                server.terminate()
            answers = [line.split()[2:] for line in server.stderr if " /page.html " in line]
    for version, (status, size) in zip(versions, answers, strict=True):
        yield f"| {version.name} | {version.stat().st_size:,} | {status} | {int(size):,} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pairs", type=Path, help="a folder of NAME.old.html and NAME.new.html")
    olds = sorted(parser.parse_args().pairs.glob("*.old.html"))
    if not olds:
        parser.error("the folder has no NAME.old.html")
    print("| Version shown | Bytes | Status | Body fetched |\n|---|---:|---:|---:|")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        for old in olds:
            new = old.with_name(old.name.replace(".old.", ".new."))
            print(*rows(browser, [old, new]), sep="\n")


if __name__ == "__main__":
    main()
