"""Decides whether a reader makes the same of a result as of its original."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from difference import Difference, difference
from images import File, Pair
from readers import Reader, Reading


@dataclass(frozen=True)
class Tolerance:
    """A result passes if it is within the steps, or within both limits on ΔE."""

    steps: int
    mean_delta_e: float = 0
    max_delta_e: float = 0

    def allows(self, found: Difference) -> bool:
        return found.steps <= self.steps or (
            found.mean_delta_e <= self.mean_delta_e and found.max_delta_e <= self.max_delta_e
        )


# Each level's own budget, with room for a reader's approximations and for rounding to 8 bits,
# which alone can move a gray by ΔE 2.2.
TOLERANCES = {
    "lossless": Tolerance(0),
    "exact": Tolerance(0),
    "visual": Tolerance(1, mean_delta_e=0.3, max_delta_e=2.5),
    "web": Tolerance(1, mean_delta_e=0.3, max_delta_e=2.5),
}
TABLES_AT_WEB = Tolerance(1, mean_delta_e=1, max_delta_e=6)
# An image that moves by more than this without its profile was shown with it.
EFFECT_OF_A_PROFILE = 2


@dataclass
class Tally:
    """What one reader made of some pairs."""

    reader: Reader
    level: str
    compared: int = 0
    # Originals whose profile the reader does not use, or which it cannot open.
    unused: int = 0
    # Of those, the ones whose result it uses, which rightly changes the colours.
    gained: int = 0
    lost: int = 0
    known_limit: int = 0
    new_complaints: int = 0
    differences: list[Difference] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def add(self, pair: Pair, read: Callable[[File], Reading]) -> None:
        if pair.before.format in self.reader.formats:
            self.compared += 1
            self.faults += [f"{pair.name}: {fault}" for fault in self.judge(pair, read)]

    def judge(self, pair: Pair, read: Callable[[File], Reading]) -> Iterator[str]:
        old, new = read(pair.before), read(pair.after)
        if self.uses_profile(new) and not old.has_profile:
            self.unused += 1
            self.gained += 1
            return
        complaints = sorted(new.complaints - old.complaints)
        if self.is_known_limit(complaints):
            self.known_limit += 1
            return
        self.new_complaints += len(complaints)
        yield from (f"new complaint: {complaint}" for complaint in complaints)

        if not self.uses_profile(old):
            self.unused += 1
        elif pair.after.says_srgb:
            if not new.pixels.size and not new.has_profile:
                return  # It reads only profiles.
        elif not new.has_profile or looks_untagged(old, new, lambda: read(pair.before.untagged)):
            self.lost += 1
            yield "the profile is no longer used"

        if old.pixels.shape != new.pixels.shape:
            yield f"{len(old.pixels)} pixels became {len(new.pixels)}"
        elif old.pixels.size:
            self.differences.append(found := difference(old.pixels, new.pixels))
            fitted = self.level == "web" and pair.before.has_tables
            tolerance = TABLES_AT_WEB if fitted else TOLERANCES[self.level]
            if found.steps > self.reader.rounding and not tolerance.allows(found):
                yield (
                    f"colours moved by up to {found.steps} steps: ΔE {found.max_delta_e:.2f},"
                    f" and {found.mean_delta_e:.2f} on average"
                )

    def uses_profile(self, reading: Reading) -> bool:
        return reading.has_profile and bool(reading.pixels.size or not self.reader.engine)

    def is_known_limit(self, complaints: list[str]) -> bool:
        """At the levels that promise the same colours, nothing is excused."""
        limit, may_move = self.reader.known_limit, TOLERANCES[self.level].steps
        return bool(limit and may_move and any(limit in each for each in complaints))


def looks_untagged(old: Reading, new: Reading, untagged: Callable[[], Reading]) -> bool:
    """Browsers, and some others, drop a profile in silence. The result then has exactly the pixels
    of the image without one, which a tolerance may be too wide to notice."""
    if old.pixels.shape != new.pixels.shape or not old.pixels.size:
        return False
    moved = np.abs(old.pixels.astype(np.int16) - new.pixels).max()
    return bool(moved > EFFECT_OF_A_PROFILE) and np.array_equal(new.pixels, untagged().pixels)


def missed_controls(reader: Reader, read: Callable[[File], Reading]) -> Iterator[str]:
    for suffix in reader.formats:
        for control in reader.controls(suffix):
            tally = Tally(reader, "web")
            tally.add(control, read)
            if not any(control.expected in fault for fault in tally.faults):
                said = "".join(f"; {each}" for each in sorted(read(control.before).complaints))
                yield f"the control '{control.name}' in {suffix} went unnoticed{said}"
