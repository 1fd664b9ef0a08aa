"""What one cycle of the loop came to."""

from collections.abc import Sequence
from dataclasses import dataclass

from rtplan._bridge import Packed
from rtplan.mpc.warm_start import WarmStart
from rtplan.result import Plan
from rtplan.runtime.messages import Reason
from rtplan.schedule.horizon import Horizon


@dataclass(frozen=True, eq=False, kw_only=True)
class Cycle:
    """Without a `plan`, the last one stays in force."""

    plan: Plan | None = None
    """Verified, and ending at rest. Its time 0 is `start_ns`."""
    start_ns: int = 0
    reason: Reason = Reason.NONE
    """Why there is no plan, or why the plan stops short."""
    detail: str = ""
    """The same, as a sentence."""
    fault: bool = False
    """No safe motion is known."""
    notes: tuple[str, ...] = ()
    """What an operator should hear of, such as an order that was given up."""
    rounds: int = 0
    """Convex problems solved."""
    spans: Sequence[tuple[str, float, float]] = ()
    """Each stage's name, start and end, by `time.perf_counter`."""
    window: tuple[Horizon, WarmStart] | None = None
    """The problem that was solved."""
    packed: Packed | None = None
    """The plan in the form that is published."""
