"""What the diagnostics say."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from rtplan.loop.orders import Answer
from rtplan.runtime.watching import Snapshot


class Health(NamedTuple):
    level: Literal["OK", "WARN", "ERROR"]
    message: str
    values: Mapping[str, object] = {}


def loop_health(status: Answer, seen: Snapshot) -> Health:
    values = {"activity": status["activity"], "plans": status["plans"], "status": seen.status}
    values |= {f"skipped {why}": count for why, count in status["skipped"].items()}
    if seen.tracking:
        values["CoM error (m)"] = f"{seen.tracking.com:.4f}"
    if not (seen.controller and seen.controller.running):
        return Health("WARN", status["trouble"] or "waiting for the controller", values)
    if seen.status == "FAULT":
        return Health("ERROR", f"FAULT: {status['trouble'] or seen.reason}", values)
    trouble = status["trouble"] or status["gave_up"]
    return Health("WARN" if trouble else "OK", trouble or status["activity"], values)
