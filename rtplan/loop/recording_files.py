"""Where a recording's messages go: numbered MCAP files, within a limit on disk space."""

import contextlib
import errno
import itertools
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from mcap.writer import MCAP0_MAGIC, CompressionType, Writer

from rtplan.errors import InputError

_LIBRARY = "rtplan"
# Upper bounds on MCAP's own bytes, indexes included: for a file, and for a chunk of one message.
_PER_FILE, _PER_MESSAGE = 2048, 256


class RecordingFiles:
    """`run.mcap`, `run.1.mcap` and so on. With a `limit`, in bytes, the oldest make room."""

    def __init__(self, path: str, topics: Sequence[str], limit: int | None) -> None:
        self._given, self._topics, self._limit = path, topics, limit
        try:
            if Path(path).is_dir():
                raise InputError("cannot record: it is a folder", file=path)
            self._open()
        except OSError as error:
            raise InputError(f"cannot record: {error.strerror}", file=path) from None

    def add(self, topic: str, time_ns: int, data: bytes) -> None:
        self._room -= len(data) + _PER_MESSAGE
        while self._room < 0:
            if not self._older:
                raise OSError(errno.EFBIG, "--record-limit is too small for this scenario")
            oldest, size = self._older.pop(0)
            oldest.unlink(missing_ok=True)
            self._room += size
        self._writer.add_message(self._channels[topic], time_ns, data, time_ns)
        self._file.flush()

    def begin_next(self) -> None:
        self.close()
        self._open()

    def close(self) -> None:
        if not self._file.closed:
            with self._file:
                self._writer.finish()  # type: ignore[no-untyped-call]

    def _open(self) -> None:
        earlier = _recordings(Path(self._given)) if self._limit else {}
        self._older = [(path, path.stat().st_size) for _, path in sorted(earlier.items())]
        self._room = (self._limit or math.inf) - sum(size for _, size in self._older) - _PER_FILE
        self._file, self.path = _create(self._given, max(earlier, default=-1) + 1)
        # A chunk is held back until it is full, and lost whole if torn: so each holds one message.
        self._writer = writer = Writer(self._file, chunk_size=0, compression=CompressionType.NONE)
        writer.start(library=_LIBRARY)
        schema = writer.register_schema("rtplan", "jsonschema", b'{"type":"object"}')
        self._channels = {t: writer.register_channel(t, "json", schema) for t in self._topics}
        # Its header marks it as ours to delete, even if no message ever follows. A full disk
        # must not keep the planner from starting: the first message meets it again.
        with contextlib.suppress(OSError):
            self._file.flush()


def _recordings(given: Path) -> dict[int, Path]:
    """By number. Whatever else has such a name is not ours to delete."""
    name = re.compile(rf"{re.escape(given.stem)}(?:\.([1-9][0-9]*))?{re.escape(given.suffix)}")
    found = {}
    for path in given.parent.iterdir():
        if (match := name.fullmatch(path.name)) and path.is_file():
            with path.open("rb") as file:
                header = file.read(64)
            if header.startswith(MCAP0_MAGIC) and _LIBRARY.encode() in header:
                found[int(match[1] or 0)] = path
    return found


def _create(path: str, first: int) -> tuple[IO[bytes], str]:
    """Never over an earlier recording: after a restart, that is the one that matters."""
    given = Path(path)
    if given.is_char_device():
        return given.open("wb"), path
    for number in itertools.count(first):
        name = str(given.with_name(f"{given.stem}.{number}{given.suffix}")) if number else path
        with contextlib.suppress(FileExistsError):
            return Path(name).open("xb"), name
    raise AssertionError("the numbers never run out")
