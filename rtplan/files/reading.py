"""From a path to bytes, and from bytes to text, however it was saved."""

import json
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager

from rtplan.errors import InputError
from rtplan.files.limits import megabytes
from rtplan.model.limits import MAX_NAME_LENGTH
from rtplan.model.spelling import shown

ZIP_MARK = b"PK\x03\x04"
NO_SUCH_FILE = "no such file"


@contextmanager
def naming(file: str) -> Iterator[None]:
    """Give the file's name to each `InputError` that has none, and make its key fit to print."""
    try:
        yield
    except InputError as error:
        error.file = error.file or file
        error.key = tuple(map(_printable, error.key))
        raise


def read_bytes(path: str, limit: int) -> bytes:
    """All of a file, or of a pipe that something writes to."""
    if not path or "\0" in path:
        raise InputError(f"{path!r} is not a file name")
    too_large = InputError(f"is larger than the limit of {megabytes(limit)}")
    try:
        with open(path, "rb", opener=_open_at_once) as file:
            status = os.fstat(file.fileno())
            is_pipe = stat.S_ISFIFO(status.st_mode)
            if not is_pipe and not stat.S_ISREG(status.st_mode):
                raise InputError("is a device, not a file")
            if status.st_size > limit:
                raise too_large
            os.set_blocking(file.fileno(), True)
            content = file.read(limit + 1) if is_pipe else file.read()
    except FileNotFoundError:
        raise InputError(NO_SUCH_FILE) from None
    except IsADirectoryError:
        raise InputError("is a folder, not a file") from None
    except OSError as error:
        raise InputError(f"cannot read: {(error.strerror or str(error)).lower()}") from None
    if len(content) > limit:
        raise too_large
    if not content:
        raise InputError("is a pipe that nothing was written to" if is_pipe else "is empty")
    return content


def decode(content: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32 as text with plain line ends."""
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError as error:
        line = error.object[: error.start].decode(error.encoding).count("\n") + 1
        cause = f"is not {error.encoding.upper()} text, or is cut off; save it as UTF-8"
        raise InputError(cause, line=line) from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def line_at(text: str, index: int) -> int:
    return text.count("\n", 0, index) + 1


def _printable(part: str | int) -> str | int:
    is_fit = isinstance(part, int) or (part.isprintable() and 0 < len(part) <= MAX_NAME_LENGTH)
    return part if is_fit else shown(part)


def _open_at_once(path: str, flags: int) -> int:
    # Opening a pipe would otherwise wait for a writer, perhaps for ever.
    return os.open(path, flags | os.O_NONBLOCK)
