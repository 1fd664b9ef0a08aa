"""Judges a run's answer, and keeps it so that an interrupted campaign can resume."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Protocol

from rtplan.files.atomic import replacing
from rtplan.sweep.campaign import Thresholds
from rtplan.sweep.cases import Case

Verdict = Literal["pass", "fail", "error", "beyond", "refused"]


@dataclass(frozen=True)
class Result:
    case: Case
    verdict: Verdict
    """`error` says nothing of the robot. `beyond` is a push lost that was only exploring.
    `refused` is a scenario with no plan that passes the whole-body check, so nothing was run."""
    reason: str
    survived: bool
    """It did not fall, and it ends standing."""
    output: Mapping[str, Any]
    seconds: float

    @property
    def fails(self) -> bool:
        """Whether the campaign fails because of it."""
        return self.verdict in ("fail", "error", "refused")


def judge(case: Case, answer: Mapping[str, Any], thresholds: Thresholds) -> Result:
    output, seconds = answer.get("output", {}), answer.get("seconds", 0.0)
    if not is_conclusive(answer):
        reason = answer.get("trouble") or output.get("error", {}).get("message", "gave no outcome")
        return Result(case, "error", reason, False, output, seconds)
    if answer.get("refused"):
        reason = " ".join(output["error"]["message"].split())
        return Result(case, "refused", reason, False, output, seconds)
    if lost := _how_lost(answer["code"], output):
        return Result(case, "fail" if case.is_required else "beyond", lost, False, output, seconds)
    excesses = [
        f"{name} is {'not known' if value is None else f'{value:.4g}'} (threshold {limit:g})"
        for name, limit in thresholds
        if case.is_required
        and limit is not None
        and ((value := output.get(name)) is None or value > limit)
    ]
    return Result(case, "fail" if excesses else "pass", "; ".join(excesses), True, output, seconds)


def is_conclusive(answer: Mapping[str, Any]) -> bool:
    """It ran to its end, fell, or had no plan: running it again would tell nothing new."""
    match answer:
        case {
            "code": 0 | 1,
            "output": {"fell": bool(), "standing": bool(), "time": int() | float()},
        }:
            return True
        case {"code": 3, "output": {"error": {"kind": "planning", "message": str()}}}:
            return True
    return False


def _how_lost(code: int, output: Mapping[str, Any]) -> str | None:
    if "error" in output:
        return str(output["error"]["message"])
    if output["fell"]:
        return f"fell at {output['time']:.2f} s: {output.get('fall')}"
    if not output["standing"]:
        return f"not standing still after {output['time']:.2f} s"
    return None if code == 0 else "the simulation reports a failure"


class Keyed(Protocol):
    @property
    def key(self) -> str: ...
    @property
    def command(self) -> str: ...


class Store:
    """A file for each conclusive answer, so that no way of being stopped can damage another."""

    def __init__(
        self, folder: Path, is_final: Callable[[Mapping[str, Any]], bool] = is_conclusive
    ) -> None:
        self.folder, self._is_final = folder, is_final
        folder.mkdir(parents=True, exist_ok=True)

    def load(self, keys: Iterable[str]) -> dict[str, dict[str, Any]]:
        answers = {}
        for key in keys:
            try:
                answer = json.loads((self.folder / f"{key}.json").read_bytes())
            except (FileNotFoundError, ValueError):
                continue
            if isinstance(answer, dict) and self._is_final(answer):
                answers[key] = answer
        return answers

    def forget(self, keys: Iterable[str]) -> None:
        for key in keys:
            (self.folder / f"{key}.json").unlink(missing_ok=True)

    def keep(self, case: Keyed, answer: Mapping[str, Any]) -> None:
        if self._is_final(answer):
            with replacing(self.folder / f"{case.key}.json") as file:
                file.write(json.dumps({"command": case.command, **answer}, indent=2).encode())
