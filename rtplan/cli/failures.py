"""How each kind of failure is reported, and with which exit code."""

import contextlib
from collections.abc import Mapping
from typing import NamedTuple

from rtplan.cli import console
from rtplan.errors import InputError, PlanningError, format_key

CHECK_FAILED = 1
BAD_INPUT = 2
NO_PLAN = 3
# What a shell reports for a program that SIGINT or SIGPIPE ended.
INTERRUPTED = 130
PIPE_CLOSED = 141


class Failure(NamedTuple):
    code: int
    kind: str
    message: str
    fields: Mapping[str, object] = {}

    def report(self, *, as_json: bool) -> None:
        if self.code == PIPE_CLOSED:
            return
        console.message(self.message)
        if as_json:
            error = {"kind": self.kind, "message": self.message, **self.fields}
            with contextlib.suppress(OSError):
                console.result_json({"ok": False, "error": error})


def explain(error: BaseException) -> Failure | None:
    """None for what can only be a bug, which deserves its traceback."""
    match error:
        case InputError():
            fields = _fields(error, "cause", "file", "line")
            fields["key"] = format_key(error.key) or None
            return Failure(BAD_INPUT, "input", str(error), fields)
        case PlanningError():
            names = ("cause", "file", "line", "constraint", "effector", "time", "amount")
            return Failure(NO_PLAN, "planning", str(error), _fields(error, *names))
        case KeyboardInterrupt():
            return Failure(INTERRUPTED, "interrupted", "interrupted")
        case MemoryError():
            advice = "a shorter duration or a longer dt needs less"
            return Failure(NO_PLAN, "memory", f"out of memory: {advice}")
        case BrokenPipeError():
            return Failure(PIPE_CLOSED, "system", "the output was closed")
        case OSError():
            place = error.filename or "rtplan"
            return Failure(BAD_INPUT, "system", f"{place}: {error.strerror or error}")
        case ImportError():
            # A broken install, or too little memory to map a library.
            cause = " ".join(str(error.__cause__ or error).split())
            return Failure(BAD_INPUT, "system", f"cannot load a module: {cause}")
    return None


def misuse(complaint: str, command: str) -> InputError:
    sentence = " ".join(complaint.splitlines()).replace("Value error, ", "")
    stop = "" if sentence.endswith((".", "?")) else "."
    return InputError(f"{sentence}{stop} See '{command} --help'.")


def _fields(error: BaseException, *names: str) -> dict[str, object]:
    return {name: getattr(error, name) for name in names}
