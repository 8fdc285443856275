"""Loads `iccpack serve` with wrk, on loopback: a soak of mixed uploads, and its rate beside an echo.

cargo build --release -p iccpack -p iccpack-echo && python tools/bench/serve.py CORPUS
"""

import argparse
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
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
PROGRAMS = Path(os.environ.get("CARGO_TARGET_DIR", HERE.parents[1] / "target")) / "release"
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
def started(name: str, *arguments: str) -> Iterator[Server]:
    command = [str(PROGRAMS / name), *arguments]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr is not None
            yield Server(process.pid, process.stderr.readline().split()[-1] + "/v1/optimize")
        finally:
            process.terminate()


def optimize(*arguments: str | Path) -> str:
    command = [PROGRAMS / "iccpack", "optimize", "--json", *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def shrinkable(corpus: Path) -> list[Path]:
    """The images whose profiles shrink, smallest first."""
    lines = map(json.loads, optimize(corpus, "--dry-run").splitlines())
    found = [Path(line["path"]) for line in lines if line.get("status") == "shrunk"]
    return sorted(found, key=lambda path: path.stat().st_size)


def soak_cases(images: list[Path], scratch: Path) -> list[str]:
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
            optimize(upload, "-o", answer)
            cases += [str(upload), str(answer)]
    oversized = scratch / "oversized"
    oversized.write_bytes(rng.randbytes(SOAK_BODY_LIMIT + 1))
    return cases + [str(oversized), "-"] * 4


def soak(images: list[Path], scratch: Path, seconds: int) -> bool:
    cases = soak_cases(images, scratch)
    limit = f"--max-body={SOAK_BODY_LIMIT}"
    with started("iccpack", "serve", "--listen=127.0.0.1:0", limit) as server:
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


def rates(images: list[Path], scratch: Path, seconds: int) -> None:
    print("| Upload | Bytes | Echoes a second | Optimized a second | Ratio |")
    print("|---|---|---|---|---|")
    script, upload = scratch / "post.lua", scratch / "upload"
    script.write_text(f'wrk.method = "POST"\nwrk.body = io.open("{upload}", "rb"):read("*a")\n')
    with (
        started("iccpack-echo") as echo,
        started("iccpack", "serve", "--listen=127.0.0.1:0") as ours,
    ):
        for label, share in (
            ("Smallest", 0),
            ("Median", 0.5),
            ("Upper decile", 0.9),
            ("Largest", 1),
        ):
            size = upload.write_bytes(images[round(share * (len(images) - 1))].read_bytes())
            # Taking turns spreads the machine's moods over both.
            turns = [[rate(s, script, seconds) for s in (echo, ours)] for _ in range(RATE_ROUNDS)]
            echoed, optimized = map(statistics.median, zip(*turns, strict=True))
            ratio = optimized / echoed
            print(f"| {label} | {size:,} | {echoed:,.0f} | {optimized:,.0f} | {ratio:.0%} |")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder of images")
    parser.add_argument("--soak", type=int, default=60, metavar="SECONDS", help="0 to leave out")
    parser.add_argument("--turn", type=int, default=3, metavar="SECONDS", help="0 to leave out")
    given = parser.parse_args()
    images = shrinkable(given.corpus)
    with tempfile.TemporaryDirectory() as scratch:
        sound = not given.soak or soak(images, Path(scratch), given.soak)
        if given.turn:
            rates(images, Path(scratch), given.turn)
    return 0 if sound else 1


if __name__ == "__main__":
    sys.exit(main())
