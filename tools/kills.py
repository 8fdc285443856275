"""Kills `iccpack optimize --in-place` at random moments, and checks that no file is damaged.

After each kill, every file must be its original or its finished result. Then, in turns, a second
run must finish the job or `iccpack restore` must undo it, and neither may leave a stray file.
"""

import argparse
import hashlib
import random
import shutil
import signal
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
Tree = dict[Path, bytes]
# Files are replaced in groups, so a run over one small folder is seldom caught part done.
COPIES = 3


def hashes(folder: Path) -> Tree:
    files = (path for path in folder.rglob("*") if path.is_file())
    return {file.relative_to(folder): hashlib.sha256(file.read_bytes()).digest() for file in files}


class Trial:
    def __init__(self, program: Path, images: Path, scratch: Path) -> None:
        self.images, self.tree, self.log = images, scratch / "tree", scratch / "undo"
        self.optimize: list[str | Path] = [program, "optimize", self.tree, "--in-place", "--quiet"]
        self.restore: list[str | Path] = [program, "restore", self.log, "--quiet"]
        self.reset()
        self.old = hashes(self.tree)
        started = time.monotonic()
        subprocess.run(self.optimize, check=True)
        self.duration = time.monotonic() - started
        self.new = hashes(self.tree)
        if self.new == self.old:
            raise SystemExit(f"nothing in {images} shrinks, so kills would show nothing")

    def reset(self) -> None:
        shutil.rmtree(self.tree, ignore_errors=True)
        self.log.unlink(missing_ok=True)
        for copy in range(COPIES):
            shutil.copytree(self.images, self.tree / str(copy))
        # The images may come from a read-only folder.
        for folder in [self.tree, *(path for path in self.tree.rglob("*") if path.is_dir())]:
            folder.chmod(0o700)

    def kill(self, chance: random.Random, logged: bool) -> None:
        """Tries until a kill comes before the run's end."""
        log: list[str | Path] = ["--undo-log", self.log] if logged else []
        while True:
            self.reset()
            with subprocess.Popen(self.optimize + log) as run:
                time.sleep(chance.uniform(0, self.duration * 1.2))
                run.kill()
            if run.returncode == -signal.SIGKILL:
                return

    def recover(self, logged: bool) -> bool:
        if not logged:
            subprocess.run(self.optimize, check=True)
        elif self.log.exists():
            subprocess.run(self.restore, check=True)
        return hashes(self.tree) == (self.old if logged else self.new)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("images", type=Path, help="a folder of images; it is only read")
    parser.add_argument("--program", type=Path, default=ROOT / "target/release/iccpack")
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    chance = random.Random(arguments.seed)
    counts: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        trial = Trial(arguments.program, arguments.images, Path(scratch))
        for number in range(arguments.kills):
            logged = number % 2 == 1
            trial.kill(chance, logged)
            found = hashes(trial.tree)
            files = {name: found.get(name) for name in trial.old}
            damaged = [n for n in files if files[n] not in (trial.old[n], trial.new[n])]
            counts["Kills"] += 1
            counts["… with the job part done"] += files not in (trial.old, trial.new)
            counts["… that left temporary files"] += found.keys() != files.keys()
            counts["Damaged files"] += len(damaged)
            counts["Failed recoveries"] += not trial.recover(logged)
    print("| | Count |\n|---|---:|")
    for name, count in counts.items():
        print(f"| {name} | {count} |")
    raise SystemExit(1 if counts["Damaged files"] or counts["Failed recoveries"] else 0)


if __name__ == "__main__":
    main()
