"""Every error that rtplan raises on purpose."""

from collections.abc import Sequence

KeyPath = tuple[str | int, ...]


class Error(Exception):
    """Base of rtplan's errors."""


class InputError(Error):
    """A file, value or option that cannot be used, or a missing extra.

    `key` leads from the top of the document to the value, as in `("contacts", 2, "start")`.
    """

    def __init__(
        self,
        cause: str,
        *,
        key: Sequence[str | int] = (),
        file: str | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause, self.key, self.file, self.line = cause, tuple(key), file, line

    def __str__(self) -> str:
        parts = (_place(self.file, self.line), format_key(self.key), self.cause)
        return ": ".join(part for part in parts if part)


class PlanningError(Error):
    """No usable plan was found.

    `constraint` names the limit in the way and `amount` is the excess over it, in SI units.
    `effector`, `time` and `amount` are None where they do not apply.
    """

    def __init__(
        self,
        cause: str,
        *,
        constraint: str = "solver",
        effector: str | None = None,
        time: float | None = None,
        amount: float | None = None,
        file: str | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause, self.constraint, self.effector = cause, constraint, effector
        self.time, self.amount, self.file, self.line = time, amount, file, line

    def __str__(self) -> str:
        parts = (_place(self.file, self.line), "no plan", self.cause)
        return ": ".join(part for part in parts if part)


def missing_extra(feature: str, extra: str) -> InputError:
    from rtplan.installation import how_to_add  # slow to load, and seldom needed

    return InputError(f"{feature} needs the extra '{extra}'. {how_to_add(extra)}")


def format_key(key: KeyPath) -> str:
    """`("contacts", 2, "start")` as `contacts[2].start`."""
    text = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key)
    return text.removeprefix(".")


def _place(file: str | None, line: int | None) -> str:
    return f"{file}:{line}" if file and line else file or ""
