"""Loads `iccpack serve` with wrk, on loopback: a soak of mixed uploads, and its rate beside an echo.

cargo build --release --workspace && python tools/bench/serve.py
"""

import json
import os
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import trees

HERE = Path(__file__).resolve().parent
CONNECTIONS = 64
SOAK_BODY_LIMIT = 1 << 20
SOAK_IMAGES = 12
RATE_ROUNDS = 3


@dataclass(frozen=True)
class Server:
    pid: int
    url: str

    def resident_mib(self) -> float:
        pages = Path(f"/proc/{self.pid}/statm").read_text().split()[1]
        return int(pages) * os.sysconf("SC_PAGE_SIZE") / 2**20


@contextmanager
def started(program: Path, *arguments: str) -> Iterator[Server]:
    command = [str(trees.built(program)), *arguments]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr is not None
            yield Server(process.pid, process.stderr.readline().split()[-1] + "/v1/optimize")
        finally:
            process.terminate()


def optimize(program: Path, *arguments: str | Path) -> str:
    command = [program, "optimize", "--json", *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def shrinkable(program: Path, folder: Path) -> list[Path]:
    """The images whose profiles shrink, smallest first."""
    lines = map(json.loads, optimize(program, folder, "--dry-run").splitlines())
    found = [Path(line["path"]) for line in lines if line.get("status") == "shrunk"]
    return sorted(found, key=lambda path: path.stat().st_size)


def soak_cases(program: Path, images: list[Path], scratch: Path) -> list[str]:
    """Good, damaged and oversized uploads, each followed by what the command makes of it."""
    rng = random.Random(0)
    fitting = [image for image in images if image.stat().st_size <= SOAK_BODY_LIMIT]
    cases: list[str] = []
    for image in rng.sample(fitting, min(SOAK_IMAGES, len(fitting))):
        good = image.read_bytes()
        scrambled = bytearray(good)
        for _ in range(8):
            scrambled[rng.randrange(min(len(good), 4000))] = rng.randrange(256)
        for data in (good, good[: rng.randrange(1, len(good))], bytes(scrambled)):
            upload, answer = scratch / f"upload-{len(cases)}", scratch / f"answer-{len(cases)}"
            upload.write_bytes(data)
            optimize(program, upload, "-o", answer)
            cases += [str(upload), str(answer)]
    oversized = scratch / "oversized"
    oversized.write_bytes(rng.randbytes(SOAK_BODY_LIMIT + 1))
    return cases + [str(oversized), "-"] * 4


def soak(program: Path, images: list[Path], scratch: Path, seconds: int) -> bool:
    cases = soak_cases(program, images, scratch)
    limit = f"--max-body={SOAK_BODY_LIMIT}"
    with started(program, "serve", "--listen=127.0.0.1:0", limit) as server:
        load = [f"-t{CONNECTIONS}", f"-c{CONNECTIONS}", f"-d{seconds}s", "--timeout=30s"]
        command = ["wrk", *load, "-s", str(HERE / "serve.lua"), server.url, "--", *cases]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as wrk:
            memory = []
            for _ in range(6):
                time.sleep(seconds / 6)
                memory.append(f"{server.resident_mib():.0f}")
            output = wrk.communicate()[0]
    counts = {name: int(count) for name, count in re.findall(r"count (\w+) (\d+)", output)}
    print(f"| Right answers | Wrong | 5xx | Socket errors | MiB resident, each {seconds / 6:g} s |")
    print("|---|---|---|---|---|")
    print("|", " | ".join(f"{count:,}" for count in counts.values()), "|", ", ".join(memory), "|\n")
    return 0 < counts["right"] == sum(counts.values())


def rate(server: Server, script: Path, seconds: int) -> float:
    command = ["wrk", "-t1", f"-c{CONNECTIONS}", f"-d{seconds}s", "-s", str(script), server.url]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    if "Non-2xx" in output:
        sys.exit(f"some requests failed:\n{output}")
    return float(re.findall(r"Requests/sec:\s*(\S+)", output)[0])


def rates(program: Path, images: list[Path], scratch: Path, seconds: int) -> None:
    print("| Upload, with a known profile | Bytes | Echoes a second | Optimized a second | Ratio |")
    print("|---|---|---|---|---|")
    script, upload = scratch / "post.lua", scratch / "upload"
    script.write_text(f'wrk.method = "POST"\nwrk.body = io.open("{upload}", "rb"):read("*a")\n')
    with (
        started(program.with_name("iccpack-echo")) as echo,
        started(program, "serve", "--listen=127.0.0.1:0") as ours,
    ):
        for label, share in (("Median", 0.5), ("Upper decile", 0.9), ("Largest", 1)):
            size = upload.write_bytes(images[round(share * (len(images) - 1))].read_bytes())
            # Taking turns spreads the machine's moods over both.
            turns = [[rate(s, script, seconds) for s in (echo, ours)] for _ in range(RATE_ROUNDS)]
            echoed, optimized = map(statistics.median, zip(*turns, strict=True))
            ratio = optimized / echoed
            print(f"| {label} | {size:,} | {echoed:,.0f} | {optimized:,.0f} | {ratio:.0%} |")


def once_through(server: Server, uploads: list[bytes]) -> float:
    """The seconds that one client takes to upload each file in turn."""
    address = urlsplit(server.url)
    with closing(HTTPConnection(address.netloc)) as connection:
        start = time.perf_counter()
        for upload in uploads:
            connection.request("POST", address.path, upload)
            answer = connection.getresponse()
            if not answer.read() or answer.status != 200:
                sys.exit(f"an upload got the status {answer.status}")
        return time.perf_counter() - start


def first_meetings(program: Path, images: list[Path]) -> None:
    uploads = [image.read_bytes() for image in images]

    def turn() -> list[float]:
        with (
            started(program.with_name("iccpack-echo")) as echo,
            started(program, "serve", "--listen=127.0.0.1:0") as ours,
        ):
            return [once_through(server, uploads) for server in (echo, ours, ours)]

    times = list(map(statistics.median, zip(*(turn() for _ in range(RATE_ROUNDS)), strict=True)))
    print(f"| {len(uploads):,} uploads, one at a time | Wall, ms | Ratio |\n|---|---:|---:|")
    names = ["An echo", "A server that has just started", "… again, with every profile known"]
    for name, seconds in zip(names, times, strict=True):
        print(f"| {name} | {seconds * 1e3:,.0f} | {seconds / times[0]:.2f} |")
    print()


def main() -> int:
    parser = trees.parser(__doc__)
    parser.add_argument("--soak", type=int, default=60, metavar="SECONDS", help="0 to leave out")
    parser.add_argument("--turn", type=int, default=3, metavar="SECONDS", help="0 to leave out")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        program, folder = given.program, Path(scratch)
        images = shrinkable(program, given.images or trees.generated(program, folder))
        sound = not given.soak or soak(program, images, folder, given.soak)
        first_meetings(program, images)
        if given.turn:
            rates(program, images, folder, given.turn)
    return 0 if sound else 1


if __name__ == "__main__":
    sys.exit(main())
