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
from rtplan.momentum.timing import TimingRules, optimize_timing
from rtplan.mpc.acceptance import RECOVERY, Rejected, accept, initial_excess, with_initial_spin
from rtplan.mpc.warm_start import WarmStart
from rtplan.result import Plan
from rtplan.runtime.messages import Reason
from rtplan.schedule.horizon import Horizon
from rtplan.schedule.schedule import Retiming

# In M h √(g h). A plan with a larger linearisation error would not end at rest.
_USABLE_ERROR = 2.5e-3
# Verification needs the limits kept closely, but the last digits of the cost change no plan.
# The structured solver's iterations cost so little that it takes more, to a smaller error.
_ON_ECOS = Rules(Accuracy(1e-6, 1e-3), _USABLE_ERROR, _USABLE_ERROR, patience=2, max_iterations=8)
_ON_RICCATI = Rules(Accuracy(1e-7, 1e-3), 5e-4, _USABLE_ERROR, patience=3, max_iterations=16)
RULES = {"ecos": _ON_ECOS._replace(hurried=True), "riccati": _ON_RICCATI}
# One iteration a cycle frees the timing: the next cycles go on from where it got to.
_TIMING = TimingRules(Accuracy(1e-4, 1e-2), settled=0.0, max_iterations=1)
# Cycles per second, in which the solver can answer a push.
RATES = {"ecos": 20.0, "riccati": 50.0}
_PENALTIES = Penalties(target=3.0)
# For a robot that starts beyond its reach. At a steep one, it would let itself fall to get back.
_EXCESS_PENALTY = 20.0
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
    horizon: Horizon | None = None
    """What they belong to: the given one, on the times that were chosen."""
    retiming: Retiming | None = None


def solve_horizon(
    horizon: Horizon,
    warm: WarmStart,
    effort: Effort,
    seconds_left: Callable[[], float] = lambda: math.inf,
) -> Solution:
    """Iterates from the warm start until an answer passes verification."""
    motion = ControlProblem(with_initial_spin(horizon), effort)
    with effort.stage("assemble"):
        excess = initial_excess(motion)
        how = Formulation(
            Product.LINEARISED,
            costs_of(horizon, relaxed=False),
            _PENALTIES,
            steadiness=_STEADINESS * warm.on_plan,
            excess=excess / motion.units.length,
            recovery=RECOVERY,
            excess_penalty=_EXCESS_PENALTY,
        )
        if warm.strained:
            how = with_soft_bounds(motion, how)
        start = None if warm.guess is None else _to_probes(motion, warm.guess)
    retiming, rough = None, warm.rough
    if start is not None and horizon.free[0] < horizon.free[1]:
        bounded = with_soft_bounds(motion, how)
        if retimed := optimize_timing(
            motion.horizon, effort, bounded, _TIMING, start, seconds_left
        ):
            (horizon, retiming, start), rough = retimed, False
            motion = ControlProblem(horizon, effort)

    def verify(iterate: Iterate) -> tuple[tuple[Plan, Packed, Array] | Rejected, Flaw | None]:
        try:
            return (*accept(motion, iterate, excess), iterate.position), None
        except Rejected as rejection:
            return rejection.with_traceback(None), rejection.flaw

    result = converge(motion, how, RULES, verify, start, rough, seconds_left)
    verdict, loads = result.verdict, result.last and _to_loads(motion, result.last)
    if isinstance(verdict, tuple):
        return Solution(
            *verdict, loads=loads, strained=result.strained, horizon=horizon, retiming=retiming
        )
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
    return Solution(reason=reason, detail=detail, loads=loads, strained=strained, horizon=horizon)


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
