"""Chromium or Firefox, as the first argument says. A page fetches each image and posts its pixels.

Run it where there is no network but loopback, since browsers call home.
"""

import json
import os
import queue
import shutil
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np

from . import SIDE, pillow, serve

SCRATCH = Path(sys.argv[-1]).parent
images: queue.Queue[bytes] = queue.Queue()
answers: queue.Queue[bytes] = queue.Queue()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        if self.path == "/next":
            self.answer(images.get(), "application/octet-stream")
        else:
            self.answer(Path(__file__).with_suffix(".html").read_bytes(), "text/html")

    def do_POST(self) -> None:
        answers.put(self.rfile.read(int(self.headers["Content-Length"])))
        self.answer(b"", "text/plain")

    def answer(self, body: bytes, kind: str) -> None:
        self.send_response(200)
        self.send_header("Content-Type", kind)
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_: object) -> None:
        pass


def chromium() -> list[str]:
    program = os.environ.get("CHROMIUM", "chromium")
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"]
    flags += ["--remote-debugging-port=0", "--force-color-profile=srgb"]
    # It does not start as root with its sandbox.
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []
    return [program, *flags, f"--user-data-dir={SCRATCH / 'chromium'}"]


def firefox() -> list[str]:
    """Firefox sends untagged images to the screen as they are. On a screen whose red and blue are
    swapped, it therefore shows even if the profile that it lost was sRGB."""
    screen, settings = SCRATCH / "screen.icc", SCRATCH / "firefox"
    srgb = pillow.SRGB.tobytes()
    screen.write_bytes(
        srgb.replace(b"rXYZ", b"?XYZ").replace(b"bXYZ", b"rXYZ").replace(b"?XYZ", b"bXYZ")
    )
    settings.mkdir(exist_ok=True)
    preference = f'user_pref("gfx.color_management.display_profile", {json.dumps(str(screen))});'
    (settings / "user.js").write_text(preference)
    program = os.environ.get("FIREFOX") or shutil.which("firefox-esr") or "firefox"
    return [program, "--headless", "--no-remote", "--profile", str(settings)]


def main() -> None:
    command, channels = (
        (firefox(), [2, 1, 0]) if sys.argv[1] == "firefox" else (chromium(), [0, 1, 2])
    )

    def read(path: Path) -> bytes:
        images.put(path.read_bytes())
        if not (rgba := answers.get()):
            raise OSError("cannot decode the image")
        return np.frombuffer(rgba, np.uint8).reshape(-1, 4)[:, channels].tobytes()

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    page = f"http://127.0.0.1:{server.server_port}/?side={SIDE}"
    quiet = subprocess.DEVNULL
    with subprocess.Popen([*command, page], stdin=quiet, stdout=quiet, stderr=quiet) as browser:
        try:
            serve(read)
        finally:
            browser.terminate()


if __name__ == "__main__":
    main()
