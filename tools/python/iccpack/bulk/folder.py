"""A folder as a store. On a cluster, every node must have it at the same path."""

import errno
import os
import re
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .store import Contents, Entry

# The command names its temporary files so too, and each passes over the other's.
DRAFT_NAME = re.compile(r"\.iccpack-[0-9A-Za-z]{14}\.tmp")


class Folder:
    def __init__(self, path: str) -> None:
        self.root = Path(path).resolve()

    @property
    def location(self) -> str:
        return os.path.join(self.root, "")

    def entries(self) -> Iterator[Entry]:
        if self.root.exists():
            yield from self._walk(self._children(""))

    def _walk(self, siblings: list[Entry]) -> Iterator[Entry]:
        for entry in siblings:
            try:
                children = self._children(entry.path) if entry.kind == "folder" else []
            except OSError as error:
                yield Entry(entry.path, "unreadable", text=str(error))
            else:
                yield entry
                yield from self._walk(children)

    def _children(self, folder: str) -> list[Entry]:
        names = [name for name in os.listdir(self.root / folder) if not DRAFT_NAME.fullmatch(name)]
        return sorted((self._describe(folder + name) for name in names), key=lambda e: e.order)

    def _describe(self, path: str) -> Entry:
        try:
            status = os.lstat(self.location + path)
            if stat.S_ISLNK(status.st_mode):
                return Entry(path, "link", text=os.readlink(self.location + path))
        except OSError as error:
            return Entry(path, "unreadable", text=str(error))
        mode = status.st_mode & 0o777
        if stat.S_ISDIR(status.st_mode):
            return Entry(path + "/", "folder", mode=mode)
        if stat.S_ISREG(status.st_mode):
            return Entry(path, "file", status.st_size, int(status.st_mtime), mode)
        return Entry(path, "special")

    @contextmanager
    def open(self, entry: Entry) -> Iterator[Contents]:
        with (self.root / entry.path).open("rb") as stream:
            yield Contents(stream, {})

    def write(self, entry: Entry, contents: Contents) -> None:
        target = self._make_way(entry)
        draft = target.with_name(f".iccpack-{secrets.token_hex(7)}.tmp")
        mode = 0o666 if entry.mode is None else entry.mode
        try:
            with open(draft, "xb", opener=lambda path, flags: os.open(path, flags, mode)) as file:
                shutil.copyfileobj(contents.stream, file)
                file.flush()
                # A later run trusts any file that has its name, even after a power cut.
                os.fsync(file.fileno())
            draft.replace(target)
        except BaseException:
            draft.unlink(missing_ok=True)
            raise

    def replicate(self, entry: Entry) -> None:
        target = self._make_way(entry)
        if entry.kind == "folder":
            mode = 0o777 if entry.mode is None else entry.mode | 0o700
            target.mkdir(mode, exist_ok=True)
            return
        if target.is_symlink():
            target.unlink()
        target.symlink_to(entry.text)

    def _make_way(self, entry: Entry) -> Path:
        """Makes the parents of the entry's copy. An S3 key can be anything, such as `../x`."""
        parts = entry.path.removesuffix("/").split("/")
        if {"", ".", ".."}.intersection(parts) or "\0" in entry.path:
            raise OSError(errno.EINVAL, "the name cannot be a path inside the destination")
        target = self.root.joinpath(*parts)
        if os.path.realpath(target.parent) != str(target.parent):
            raise OSError(errno.ELOOP, "the way leads through a symbolic link", str(target))
        target.parent.mkdir(parents=True, exist_ok=True)
        return target

    def tidy(self) -> None:
        for folder, _, names in os.walk(self.root):
            for name in filter(DRAFT_NAME.fullmatch, names):
                # A draft that stays costs only disk space.
                with suppress(OSError):
                    os.unlink(os.path.join(folder, name))
