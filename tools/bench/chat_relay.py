"""Sends chat lines through two relays, and prints the link's bytes as Markdown.

Without options it says generated lines. Fails if any reader gets a line twice, out of order or not
at all.
"""

import argparse
import contextlib
import tempfile
from pathlib import Path

from codec_rig import program as find
from codec_rig import require, sentences
from relay_rig import Pair, converse

LINES_A_FAULT = 50


def link_bytes(program: Path, texts: list[str], faults: int) -> list[int]:
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        pair = Pair(stack, program, Path(folder))
        converse(pair, texts, faults)
        return pair.line.sent


def confirmation_bytes(program: Path, texts: list[str]) -> int:
    """What comes back for a line that is said alone, late in a conversation."""
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        pair = Pair(stack, program, Path(folder))
        speaker = pair.north.user("alice", "JOIN #chat", *["PRIVMSG #chat :-"] * len(texts))
        counts = []
        for text in ["first", "second"]:
            speaker.send("MODE alice +d", f"PRIVMSG #chat :{text}")
            speaker.expect(f'Delivered to south: #chat "{text}"')
            counts.append(pair.line.sent[1])
        return counts[1] - counts[0]


def irc_bytes(texts: list[str], tags: str) -> list[int]:
    """What one IRC server sends another (RFC 2813), which names the speaker by nick alone."""
    return [sum(len(f"{tags}:alice PRIVMSG #chat :{text}\r\n".encode()) for text in texts), 0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--text", type=Path, metavar="FILE", help="chat lines in UTF-8")
    file, program = parser.parse_args().text, find("iccpack-relay")
    lines = file.read_text(encoding="utf-8-sig").splitlines() if file else sentences(500)
    texts = [line for line in lines if line.strip()]
    faults = len(texts) // LINES_A_FAULT
    require(faults > 0, f"{file}: fewer than {LINES_A_FAULT} lines")

    rows = {
        "Plain IRC": irc_bytes(texts, ""),
        "Plain IRC with time tags": irc_bytes(texts, "@time=2026-01-01T00:00:00.000Z "),
        "Relay, sound link": link_bytes(program, texts, 0),
        f"Relay, {faults} losses and {faults} cuts": link_bytes(program, texts, faults),
    }
    print(f"All {len(texts):,} lines reached each reader once and in order.\n")
    print("| Link | Bytes out | Bytes back | Both, against plain IRC |\n|---|--:|--:|--:|")
    for name, (out, back) in rows.items():
        print(f"| {name} | {out:,} | {back:,} | {(out + back) / sum(rows['Plain IRC']):.2f} |")
    print(f"\nOne confirmation takes {confirmation_bytes(program, texts)} bytes.")


if __name__ == "__main__":
    main()
