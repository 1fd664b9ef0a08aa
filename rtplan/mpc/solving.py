"""Solves one horizon, and verifies the answer."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rtplan._bridge import Packed
from rtplan._core.problem import FORCE, LEVER, SLOTS, Product
from rtplan.model.angles import Array
from rtplan.momentum.effort import Effort
from rtplan.momentum.formulation import Formulation, Penalties, costs_of
from rtplan.momentum.iteration import Flaw, Rules, converge, with_soft_bounds
from rtplan.momentum.motion import Accuracy, ControlProblem, Iterate
from rtplan.mpc.acceptance import Rejected, accept, initial_excess
from rtplan.mpc.warm_start import WarmStart
from rtplan.result import Plan
from rtplan.runtime.messages import Reason
from rtplan.schedule.horizon import Horizon

# In M h √(g h). A plan with a larger linearisation error would not end at rest.
_USABLE_ERROR = 2.5e-3
# Verification needs the limits kept closely, but the last digits of the cost change no plan.
# The structured solver's iterations cost so little that it takes more, to a smaller error.
_ON_ECOS = Rules(Accuracy(1e-6, 1e-3), _USABLE_ERROR, _USABLE_ERROR, patience=2, max_iterations=8)
_ON_RICCATI = Rules(Accuracy(1e-7, 1e-3), 5e-4, _USABLE_ERROR, patience=3, max_iterations=16)
RULES = {"ecos": _ON_ECOS._replace(hurried=True), "riccati": _ON_RICCATI}
_PENALTIES = Penalties(target=3.0)
# For a robot that starts beyond its reach, or under its height.
_RECOVERING = Penalties(reach=1000.0, min_height=1000.0, target=_PENALTIES.target)
# Left to itself, what remains of an interval would get other forces with every cycle.
_STEADINESS = 1.0


class Solution(NamedTuple):
    plan: Plan | None = None
    """Verified, and ending at rest in a stance that it can hold."""
    packed: Packed | None = None
    footholds: Array | None = None
    """(C, 3) where the plan has each phase."""
    reason: Reason = Reason.NONE
    detail: str = ""
    loads: Array | None = None
    """The last iteration's forces and levers, usable or not, as in `WarmStart.guess`."""
    strained: bool = False


def solve_horizon(
    horizon: Horizon,
    warm: WarmStart,
    effort: Effort,
    seconds_left: Callable[[], float] = lambda: math.inf,
) -> Solution:
    """Iterates from the warm start until an answer passes verification."""
    motion = ControlProblem(horizon, effort)
    with effort.stage("assemble"):
        excess = initial_excess(horizon, motion.heading[0])
        costs, penalties = costs_of(horizon, relaxed=False), _RECOVERING if excess else _PENALTIES
        how = Formulation(
            Product.LINEARISED, costs, penalties, steadiness=_STEADINESS * warm.on_plan
        )
        if warm.strained:
            how = with_soft_bounds(motion, how)
        start = None if warm.guess is None else _to_probes(motion, warm.guess)

    def verify(iterate: Iterate) -> tuple[tuple[Plan, Packed, Array] | Rejected, Flaw | None]:
        try:
            return (*accept(motion, iterate, excess), iterate.position), None
        except Rejected as rejection:
            return rejection.with_traceback(None), rejection.flaw

    result = converge(motion, how, RULES, verify, start, warm.rough, seconds_left)
    verdict, loads = result.verdict, result.last and _to_loads(motion, result.last)
    if isinstance(verdict, tuple):
        return Solution(*verdict, loads=loads, strained=result.strained)
    if result.ending == "late":
        reason, detail = Reason.DEADLINE, f"no plan after {effort.rounds} iterations"
    elif verdict is not None:
        # If the remedy for a flaw has defeated the solver, the flaw is still the cause.
        reason = Reason.INFEASIBLE if verdict.flaw is Flaw.BALANCE else Reason.UNVERIFIED
        detail = str(verdict)
    elif result.ending == "unconverged":
        detail = f"the plan from {horizon.clock:.2f} s did not converge; step slower or shorter"
        reason = Reason.UNVERIFIED
    elif motion.infeasible:
        reason = Reason.INFEASIBLE
        detail = "no motion from this state keeps the robot's limits and comes to rest"
    else:
        reason, detail = Reason.SOLVER_FAILED, "the solver found no answer"
    strained = warm.strained or result.strained
    return Solution(reason=reason, detail=detail, loads=loads, strained=strained)


def _to_probes(motion: ControlProblem, loads: Array) -> Array:
    units, (intervals, effectors, _) = motion.units, loads.shape
    probes = np.zeros((intervals, effectors + 1, SLOTS))
    probes[:, :-1, FORCE : FORCE + 3] = units.vector(loads[..., :3], units.force)
    probes[:, :-1, LEVER : LEVER + 3] = units.vector(loads[..., 3:], units.length)
    return probes


def _to_loads(motion: ControlProblem, iterate: Iterate) -> Array:
    levers = iterate.probes[:, :-1, LEVER : LEVER + 3]
    levers = motion.units.world_vector(levers, motion.units.length)
    return np.concatenate((iterate.force, levers), axis=2)
