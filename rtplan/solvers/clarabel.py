"""Clarabel: the solver for semidefinite cones, which ECOS lacks."""

import numpy as np
from scipy.sparse import csc_matrix, vstack

from rtplan._core.conic import Conic
from rtplan.errors import missing_extra
from rtplan.solvers.outcome import Outcome, Status, as_csc

_STATUSES = {
    "Solved": Status.SOLVED,
    "AlmostSolved": Status.INACCURATE,
    "PrimalInfeasible": Status.INFEASIBLE,
}


def solve(conic: Conic, feasibility: float, optimality: float) -> Outcome:
    """Solves until the residuals are under `feasibility` and the gap under `optimality`."""
    try:
        import clarabel
    except ImportError:
        raise missing_extra("the method sdp", "sdp") from None
    if not conic.finite:
        return Outcome(Status.FAILED, np.empty(0), np.nan, 0)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_feas = feasibility
    settings.tol_gap_abs = settings.tol_gap_rel = optimality
    width = len(conic.cost)
    solver = clarabel.DefaultSolver(
        csc_matrix((width, width)),
        conic.cost,
        vstack([as_csc(conic.equalities), as_csc(conic.inequalities)], format="csc"),
        np.concatenate([conic.equalities.right_side, conic.inequalities.right_side]),
        [
            clarabel.ZeroConeT(len(conic.equalities.right_side)),
            clarabel.NonnegativeConeT(conic.nonnegative),
            *map(clarabel.SecondOrderConeT, conic.cones),
            *[clarabel.PSDTriangleConeT(3)] * conic.semidefinite,
        ],
        settings,
    )
    result = solver.solve()
    status = _STATUSES.get(str(result.status), Status.FAILED)
    return Outcome(status, np.array(result.x), result.obj_val, result.iterations)
