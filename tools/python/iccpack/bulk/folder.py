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
from typing import IO

from .store import ChangedMeanwhileError, Contents, Entry

# The command names its temporary files so too, and each passes over the other's.
TEMP_NAME = re.compile(r"\.iccpack-[0-9A-Za-z]{14}\.tmp")
# The kernel derives these from a file's contents.
DERIVED_ATTRIBUTES = ("security.ima", "security.evm")
POSIX_ACL = "system.posix_acl_access"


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
        names = [name for name in os.listdir(self.root / folder) if not TEMP_NAME.fullmatch(name)]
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
            status = os.fstat(stream.fileno())
            yield Contents(stream, {}, status, has_other_names=status.st_nlink > 1)

    def write(self, entry: Entry, contents: Contents) -> None:
        target = self._make_way(entry)
        with _temp_file(target, 0o666 if entry.mode is None else entry.mode) as (file, path):
            shutil.copyfileobj(contents.stream, file)
            _sync(file)
            path.replace(target)

    def replace(self, entry: Entry, contents: Contents) -> None:
        target = self.root / entry.path
        with _temp_file(target, 0o600) as (file, path):
            shutil.copyfileobj(contents.stream, file)
            file.flush()
            try:
                _copy_attributes(target, contents.origin, file.fileno())
                _sync(file)
                is_unchanged = _stamp(target.lstat()) == _stamp(contents.origin)
            except FileNotFoundError:
                is_unchanged = False
            if not is_unchanged:
                raise ChangedMeanwhileError
            path.replace(target)

    def is_unversioned(self) -> bool:
        return False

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
            for name in filter(TEMP_NAME.fullmatch, names):
                # One that stays costs only disk space.
                with suppress(OSError):
                    os.unlink(os.path.join(folder, name))


@contextmanager
def _temp_file(target: Path, mode: int) -> Iterator[tuple[IO[bytes], Path]]:
    """A new file beside `target`, which is removed unless it has been renamed."""
    path = target.with_name(f".iccpack-{secrets.token_hex(7)}.tmp")
    try:
        with open(path, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file, path
    except BaseException:
        path.unlink(missing_ok=True)
        raise


def _sync(file: IO[bytes]) -> None:
    """A later run trusts any file that has its name, even after a power cut."""
    file.flush()
    os.fsync(file.fileno())
    file.close()


def _stamp(status: os.stat_result) -> tuple[int, ...]:
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _copy_attributes(old: Path, status: os.stat_result, new: int) -> None:
    """A change of owner clears set-ID bits, and a read-only mode forbids setting attributes."""
    fresh = os.fstat(new)
    if (fresh.st_uid, fresh.st_gid) != (status.st_uid, status.st_gid):
        os.fchown(new, status.st_uid, status.st_gid)
    attributes = _extended_attributes(old)
    # A folder's default ACL would let in people whom the old file kept out.
    if POSIX_ACL in _extended_attributes(new):
        os.removexattr(new, POSIX_ACL)
    _set_extended_attributes(new, attributes)
    if os.fstat(new).st_mode != status.st_mode:
        os.fchmod(new, stat.S_IMODE(status.st_mode))
        # An NFSv4 server may discard the ACL when the mode changes.
        _set_extended_attributes(new, attributes)


def _extended_attributes(file: Path | int) -> dict[str, bytes]:
    try:
        names = os.listxattr(file) if hasattr(os, "listxattr") else []
    except OSError as error:
        if error.errno != errno.ENOTSUP:
            raise
        names = []
    return {name: os.getxattr(file, name) for name in names if name not in DERIVED_ATTRIBUTES}


def _set_extended_attributes(file: int, attributes: dict[str, bytes]) -> None:
    # Setting a security label may be forbidden even when it changes nothing.
    for name, value in attributes.items() - _extended_attributes(file).items():
        os.setxattr(file, name, value)
