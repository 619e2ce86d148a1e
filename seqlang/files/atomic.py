"""Writing a file whole, or not at all."""

from __future__ import annotations

import contextlib
import errno
import os
import re
import stat
import sys
from collections.abc import Iterator
from pathlib import Path

from seqlang.errors import FileError

__all__ = ["write_atomically"]

_MOST_LINKS = 40  # as many as Linux follows
_ANY_WRITE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_DESCRIPTOR = re.compile(r"/(?:dev|proc/(?P<process>\d+)(?:/task/\d+)?)/fd/(?P<number>\d{1,9})")
_HINTS = {
    errno.ELOOP: "its symbolic links lead back to one another; mend them, or choose another name"
}


def write_atomically(path: Path, content: bytes) -> None:
    """Replace the file at `path`. If anything fails, what was there before is still there.

    A symbolic link is followed, and a read-only file is refused. A pipe, a device or an open stream
    such as `/dev/stdout` is not replaced: the content is added to it.
    """
    with _reported(path):
        target = _link_target(path)
        descriptor = _DESCRIPTOR.fullmatch(str(target))
        if descriptor and descriptor["process"] in (None, str(os.getpid())):
            _write_to_descriptor(int(descriptor["number"]), content)
        elif descriptor or (target.exists() and not target.is_file()):
            with target.open("ab") as stream:
                stream.write(content)
        else:
            require_writable(path)
            _replace(target, content)


def require_writable(path: Path) -> None:
    """Refuse a read-only file, even for root, and even if its folder lets it be replaced."""
    with _reported(path):
        if path.is_file() and not (path.stat().st_mode & _ANY_WRITE and os.access(path, os.W_OK)):
            raise FileError(
                f"cannot write {path}: it is read-only",
                hint="it was left as it is; choose another name, or make it writable first",
            )


@contextlib.contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        raise FileError(
            f"cannot write {path}: {getattr(error, 'strerror', None) or error}",
            hint=_HINTS.get(
                getattr(error, "errno", 0),
                "choose a file in a folder that exists and that you may write to",
            ),
        ) from None


def _link_target(path: Path) -> Path:
    """Where the links from `path` end. A descriptor is not followed to its file."""
    for _ in range(_MOST_LINKS):
        path = Path(os.path.realpath(path.parent), path.name)
        if _DESCRIPTOR.fullmatch(str(path)) or not path.is_symlink():
            return path
        path = path.parent / path.readlink()
    raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))


def _write_to_descriptor(number: int, content: bytes) -> None:
    """Write after what was printed. Opening its file again would start at another position."""
    for printed in filter(None, (sys.stdout, sys.stderr)):
        printed.flush()
    with open(number, "wb", closefd=False) as stream:
        stream.write(content)


def _replace(target: Path, content: bytes) -> None:
    """Write a draft beside the file, with the file's owner and mode, and move it into place."""
    draft = target.with_name(f".{os.urandom(6).hex()}.part")
    try:
        with draft.open("xb") as stream:
            if target.exists():
                _copy_access(target.stat(), draft)
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _copy_access(old: os.stat_result, draft: Path) -> None:
    if sys.platform != "win32":
        # One at a time: a user may choose among their own groups, but only root the owner.
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with contextlib.suppress(OSError):
                os.chown(draft, owner, group)
    draft.chmod(old.st_mode)
