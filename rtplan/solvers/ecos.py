"""ECOS: the solver that runs on the robot."""

from dataclasses import replace

import ecos
import numpy as np

from rtplan._core.conic import Conic
from rtplan.solvers import interrupts
from rtplan.solvers.outcome import Outcome, Status, as_csc

_INTERRUPTED = -4
_COMPLETE = (0, 1)
# ECOS holds its proof of infeasibility to the same tolerance, and a loose one proves nothing.
_PROOF = 1e-7
# 11, "nearly infeasible", holds only to 1e-4 whatever was asked for, so it counts as a failure.
_STATUSES = {0: Status.SOLVED, 10: Status.INACCURATE, 1: Status.INFEASIBLE}


def solve(conic: Conic, feasibility: float, optimality: float) -> Outcome:
    """Solves until the residuals are under `feasibility` and the gap under `optimality`."""
    # ECOS can answer NaN data with a finite point and a flag of success.
    if not conic.finite:
        return Outcome(Status.FAILED, np.empty(0), np.nan, 0)
    # One step of iterative refinement nearly always does as well as ECOS's usual nine.
    outcome = _call(conic, feasibility, optimality, refinements=1)
    if outcome.status in (Status.FAILED, Status.INACCURATE):
        again = _call(conic, feasibility, optimality, refinements=9)
        best = again if again.has_point or not outcome.has_point else outcome
        outcome = replace(best, iterations=outcome.iterations + again.iterations)
    if outcome.status is Status.INFEASIBLE and feasibility > _PROOF:
        strict = solve(conic, _PROOF, optimality)
        return replace(strict, iterations=outcome.iterations + strict.iterations)
    return outcome


def _call(conic: Conic, feasibility: float, optimality: float, refinements: int) -> Outcome:
    g, a = as_csc(conic.inequalities), as_csc(conic.equalities)
    # An interrupted solve starts again if the program's handler lets it carry on.
    while True:
        with interrupts.guard as presses:
            result = ecos.solve(
                conic.cost,
                g,
                conic.inequalities.right_side,
                {"l": conic.nonnegative, "q": conic.cones},
                a,
                conic.equalities.right_side,
                verbose=False,
                feastol=feasibility,
                abstol=optimality,
                reltol=optimality,
                nitref=refinements,
            )
        flag = result["info"]["exitFlag"]
        pressed = interrupts.guard.pass_on(presses, aborted=flag == _INTERRUPTED)
        # Cut short, ECOS may also claim to be nearly optimal, or nearly infeasible.
        if not pressed or flag in _COMPLETE:
            break
    status = _STATUSES.get(flag, Status.FAILED)
    if status is not Status.INFEASIBLE and not np.isfinite(result["x"]).all():
        status = Status.FAILED
    return Outcome(status, result["x"], result["info"]["pcost"], result["info"]["iter"])
