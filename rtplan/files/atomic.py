"""Output files that are replaced whole or not at all."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from rtplan.errors import InputError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` if the block ends well, and vanishes if not."""
    with _explained(path):
        target, mode = _target(path)
        with _temporary_beside(target) as temporary:
            with temporary.open("xb") as file:
                if mode is not None:
                    os.fchmod(file.fileno(), mode)
                yield file
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(target)
    _sync_folder(target.parent)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise the `InputError` that `replacing` would, before any work is spent on the content."""
    with _explained(path), _temporary_beside(_target(path)[0]) as temporary:
        temporary.touch(exist_ok=False)


def _target(path: str | os.PathLike[str]) -> tuple[Path, int | None]:
    """The file behind any symbolic links, and its permissions if it exists."""
    name = os.fspath(path)
    if not name or "\0" in name:
        raise InputError(f"cannot write: {name!r} is not a file name")
    target = Path(os.path.realpath(name))
    if target.is_dir() or name.endswith(os.sep):
        raise _refusal(path, "it is a folder; name a file in it")
    try:
        mode = Path(name).stat().st_mode
    except FileNotFoundError:
        if not target.parent.is_dir():
            raise _refusal(path, f"the folder {target.parent} does not exist") from None
        return target, None
    if not stat.S_ISREG(mode):
        raise _refusal(path, "it is a device or a pipe, not a file")
    # A rename would get round the file's protection.
    if not os.access(target, os.W_OK):
        raise _refusal(path, "the file is read-only")
    return target, stat.S_IMODE(mode)


@contextmanager
def _temporary_beside(target: Path) -> Iterator[Path]:
    # Not tempfile's: those are private to their owner, whatever the umask.
    temporary = target.with_name(f".rtplan-{os.urandom(8).hex()}.tmp")
    try:
        yield temporary
    finally:
        with suppress(OSError):
            temporary.unlink()


def _sync_folder(folder: Path) -> None:
    """Make the rename survive a power cut, where the file system can."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def _explained(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _refusal(path, (error.strerror or str(error)).lower()) from error


def _refusal(path: str | os.PathLike[str], cause: str) -> InputError:
    return InputError(f"cannot write: {cause}", file=os.fspath(path))
