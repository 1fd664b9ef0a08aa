import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csc_matrix

from rtplan._core.conic import Columns, Conic
from rtplan.solvers import clarabel, ecos
from rtplan.solvers.outcome import Status

each_solver = pytest.mark.parametrize("solver", [ecos, clarabel], ids=["ecos", "clarabel"])


def columns(matrix, right_side):
    sparse = csc_matrix(np.array(matrix, float))
    indices = sparse.indices.astype(np.int64), sparse.indptr.astype(np.int64)
    return Columns(sparse.data, *indices, np.array(right_side, float))


def on_disc(x, cost=(0, -1)):
    """The highest point of the unit disc at the given x."""
    disc = columns([[0, 0], [-1, 0], [0, -1]], [1, 0, 0])
    return Conic(np.array(cost, float), columns([[1, 0]], [x]), disc, 0, [3], 0, math.isfinite(x))


@each_solver
def test_a_known_optimum_is_found(solver):
    outcome = solver.solve(on_disc(0.6), 1e-8, 1e-8)
    assert outcome.status is Status.SOLVED
    assert_allclose([*outcome.x, outcome.cost], [0.6, 0.8, -0.8], atol=1e-6)


@each_solver
def test_an_infeasible_problem_has_no_point(solver):
    outcome = solver.solve(on_disc(1.5), 1e-8, 1e-8)
    assert outcome.status is Status.INFEASIBLE
    assert not outcome.has_point


@each_solver
def test_data_that_is_not_finite_fails_without_a_solve(solver):
    outcome = solver.solve(on_disc(math.nan), 1e-8, 1e-8)
    assert (outcome.status, outcome.iterations) == (Status.FAILED, 0)


@each_solver
def test_an_unbounded_problem_has_no_point(solver):
    upward = Conic(
        np.array([0.0, -1.0]), columns([[1, 0]], [0]), columns([[0, -1]], [0]), 1, [], 0, True
    )
    assert not solver.solve(upward, 1e-8, 1e-8).has_point


def test_a_rough_solve_does_not_call_a_distant_optimum_infeasible():
    """The least u ≥ y² at y = 100. At a loose tolerance, ECOS finds a proof that there is none."""
    parabola = columns([[0, -0.5], [0, -0.5], [-1, 0]], [0.5, -0.5, 0])
    conic = Conic(np.array([0.0, 1.0]), columns([[1, 0]], [100]), parabola, 0, [3], 0, True)
    outcome = ecos.solve(conic, 1e-1, 1e-2)
    assert outcome.has_point
    assert outcome.cost == pytest.approx(1e4, rel=0.02)


@each_solver
@pytest.mark.parametrize("y", [1e3, 3e3])
def test_nearly_a_proof_of_infeasibility_is_none(solver, y):
    """The same problem, further out. It has a solution, yet ECOS ends on its flag 11."""
    parabola = columns([[0, -0.5], [0, -0.5], [-1, 0]], [0.5, -0.5, 0])
    conic = Conic(np.array([0.0, 1.0]), columns([[1, 0]], [y]), parabola, 0, [3], 0, True)
    assert solver.solve(conic, 1e-8, 1e-8).status is not Status.INFEASIBLE
