"""Relays, IRC clients and an unreliable line between them, all on the loopback interface."""

import contextlib
import queue
import random
import re
import socket
import subprocess
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO

PATIENCE = 30.0
STAMP = re.compile(r"^\[\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ\] ")


class Lines:
    """The lines of a stream, read in the background."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.queue: queue.Queue[str | None] = queue.Queue()
        threading.Thread(target=self.gather, args=[stream], daemon=True).start()

    def gather(self, stream: IO[bytes]) -> None:
        with contextlib.suppress(OSError), stream:
            for line in stream:
                self.queue.put(line.decode().rstrip("\r\n"))
        self.queue.put(None)

    def until(self, text: str) -> list[str]:
        """The lines up to the first that holds `text`, with that one last."""
        lines: list[str] = []
        while not lines or text not in lines[-1]:
            line = None
            with contextlib.suppress(queue.Empty):
                line = self.queue.get(timeout=PATIENCE)
            if line is None:
                raise EOFError(f"{text!r} did not come after {lines[-5:]}")
            lines.append(line)
        return lines

    def expect(self, text: str) -> str:
        return self.until(text)[-1]


class Process:
    def __init__(self, stack: contextlib.ExitStack, *command: str | Path) -> None:
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        stack.callback(self.stop)
        assert self.process.stdout and self.process.stderr
        self.output, self.log = Lines(self.process.stdout), Lines(self.process.stderr)

    def logged_port(self, text: str) -> int:
        return int(self.log.expect(text).rpartition(":")[2])

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()


class Client(Lines):
    def __init__(self, port: int) -> None:
        self.socket = socket.create_connection(("127.0.0.1", port))
        super().__init__(self.socket.makefile("rb"))

    def send(self, *lines: str) -> None:
        self.socket.sendall("".join(f"{line}\r\n" for line in lines).encode())

    def ask(self, *lines: str) -> str:
        """Sends `lines`, and gives all that arrives before the relay has dealt with them."""
        self.send(*lines, "PING :answered")
        return "\n".join(self.until(":answered")[:-1])

    def texts(self, count: int) -> list[str]:
        """The next `count` messages, without their time stamps."""
        lines = (self.expect(" PRIVMSG ") for _ in range(count))
        return [STAMP.sub("", line.split(" :", 1)[1]) for line in lines]


class Relay(Process):
    def __init__(self, stack: contextlib.ExitStack, program: Path, *options: str | Path) -> None:
        super().__init__(stack, program, "serve", "--listen", "127.0.0.1:0", *options)
        self.stack = stack
        self.port = self.logged_port("listening for clients")

    def user(self, nick: str, *lines: str) -> Client:
        client = Client(self.port)
        self.stack.callback(client.socket.close)
        welcome = client.ask(f"NICK {nick}", "USER user 0 * :A user", *lines)
        assert " 001 " in welcome, welcome
        return client


class Line:
    """A TCP proxy that counts bytes, and can lose them or be cut. Side 0 is the one that dials."""

    def __init__(self, stack: contextlib.ExitStack, target_port: int) -> None:
        self.target_port = target_port
        self.listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        self.port = self.listener.getsockname()[1]
        self.sent = [0, 0]
        self.losses = 0
        self.is_up = True
        self.is_swallowing = False
        self.to_lose = [0, 0]
        self.sockets: list[socket.socket] = []
        self.lock = threading.Lock()
        stack.callback(self.cut)
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                near = self.listener.accept()[0]
                with self.lock:
                    if not self.is_up:
                        near.close()
                        continue
                    far = socket.create_connection(("127.0.0.1", self.target_port))
                    self.sockets += [near, far]
                for route in [(0, near, far), (1, far, near)]:
                    threading.Thread(target=self.carry, args=route, daemon=True).start()

    def carry(self, side: int, source: socket.socket, sink: socket.socket) -> None:
        with contextlib.suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(4096):
                self.sent[side] += len(data)
                if count := self.to_lose[side]:
                    middle = len(data) // 2
                    data = data[:middle] + data[middle + count :]
                    self.to_lose[side] = 0
                    self.losses += 1
                if not self.is_swallowing:
                    sink.sendall(data)
            sink.shutdown(socket.SHUT_RDWR)

    def cut(self) -> None:
        with self.lock:
            self.is_up = False
            while self.sockets:
                with contextlib.suppress(OSError), self.sockets.pop() as end:
                    end.shutdown(socket.SHUT_RDWR)

    def restore(self) -> None:
        self.is_swallowing, self.is_up = False, True


class Pair:
    """Two linked relays. North dials south, through `line`."""

    def __init__(self, stack: contextlib.ExitStack, program: Path, folder: Path, *options: str):
        secret = folder / "secret"
        secret.write_text("only for this test run\n")
        self.stack, self.program = stack, program
        self.options: list[str | Path] = ["--secret-file", secret, *options]
        self.south, port = self.start_south()
        self.line = Line(stack, port)
        dial = ["--name", "north", "--link-to", f"127.0.0.1:{self.line.port}"]
        self.north = Relay(stack, program, *dial, *self.options)
        self.await_link("linked to")

    def start_south(self) -> tuple[Relay, int]:
        wait = ["--name", "south", "--link-listen", "127.0.0.1:0"]
        south = Relay(self.stack, self.program, *wait, *self.options)
        return south, south.logged_port("listening for the link")

    def await_link(self, state: str) -> None:
        for relay in (self.north, self.south):
            relay.log.expect(state)

    @contextlib.contextmanager
    def outage(self) -> Iterator[None]:
        self.line.cut()
        self.await_link("is down")
        yield
        self.line.restore()
        self.await_link("linked to")


def converse(pair: Pair, texts: Sequence[str], faults: int, readers: int = 3) -> None:
    """Says `texts` in a channel, and checks that each reader across the link gets exactly those.

    The link loses bytes `faults` times, and is cut as often with messages in flight.
    """
    speaker = pair.north.user("alice", "JOIN #chat")
    audience = [pair.south.user(f"reader{number}", "JOIN #chat") for number in range(readers)]
    speaker.expect(f":reader{readers - 1}!")
    chance = random.Random(1)

    def say(some: Sequence[str]) -> None:
        for text in some:
            speaker.ask(f"PRIVMSG #chat :{text}")

    def hear(some: Sequence[str]) -> None:
        for reader in audience:
            heard = reader.texts(len(some))
            assert heard == list(some), f"{heard} is not {some}"

    rounds = max(faults, 1)
    for index in range(rounds):
        share = texts[len(texts) * index // rounds : len(texts) * (index + 1) // rounds]
        if faults:
            lossy, in_flight, waiting = share[:-10], share[-10:-5], share[-5:]
            say(lossy[:-3])
            hear(lossy[:-3])
            pair.line.to_lose[0] = chance.randint(1, 40)
            say(lossy[-3:])
            hear(lossy[-3:])
            pair.line.is_swallowing = True
            say(in_flight)
            with pair.outage():
                say(waiting)
            hear([*in_flight, *waiting])
        else:
            for text in share:
                say([text])
                hear([text])
    # A message that came twice would stand in front of this one.
    speaker.ask("MODE alice +d")
    speaker.send("PRIVMSG #chat :That is all.")
    hear(["That is all."])
    speaker.expect('Delivered to south: #chat "That is all."')
    assert pair.line.losses == faults
