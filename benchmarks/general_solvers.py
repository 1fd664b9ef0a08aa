"""Bare calls of Clarabel and QOCO on the planner's convex problems, with quadratic costs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rtplan._core.rows import Kind, Program

Row = tuple[list[int], list[float], float]


class Quadratic(NamedTuple):
    """Minimise xᵀ P x / 2 + qᵀ x + constant, with A x = b and h − G x in the cones."""

    p: sparse.csc_matrix
    q: np.ndarray
    constant: float
    a: sparse.csc_matrix
    b: np.ndarray
    g: sparse.csc_matrix
    h: np.ndarray
    nonnegative: int
    cones: list[int]


def _stack(rows: list[Row], width: int) -> tuple[sparse.csc_matrix, np.ndarray]:
    starts = np.cumsum([0, *(len(row[0]) for row in rows)])
    columns = [column for row in rows for column in row[0]]
    weights = [weight for row in rows for weight in row[1]]
    matrix = sparse.csr_matrix((weights, columns, starts), (len(rows), width), dtype=float)
    return matrix.tocsc(), np.array([row[2] for row in rows])


def to_quadratic(program: Program) -> Quadratic:
    rows: dict[int, list[Row]] = {kind: [] for kind in Kind}
    cones = []
    for kind, _, block in program.blocks():
        if kind == Kind.PARABOLOID:
            columns, weights, constant = block[0]
            half = [weight / 2 for weight in weights]
            heads = [(columns, half, (constant + sign) / 2) for sign in (1, -1)]
            kind, block = Kind.CONE, [*heads, *block[1:]]
        if kind == Kind.CONE:
            cones.append(len(block))
        rows[kind] += block
    squares, offsets = _stack(rows[Kind.SQUARES], program.variables)
    linear, _ = _stack(rows[Kind.LINEAR], program.variables)
    a, b = _stack(rows[Kind.ZERO], program.variables)
    g, h = _stack(rows[Kind.NONNEGATIVE] + rows[Kind.CONE], program.variables)
    p = sparse.triu(2 * squares.T @ squares, format="csc")
    q = 2 * squares.T @ offsets + np.asarray(linear.sum(axis=0)).ravel()
    return Quadratic(p, q, offsets @ offsets, a, -b, -g, h, len(rows[Kind.NONNEGATIVE]), cones)


def qoco_call(problem: Quadratic, tolerance: float) -> Callable[[], float]:
    """The call returns the optimum."""
    import qoco

    p, q, constant, a, b, g, h, nonnegative, cones = problem

    def call() -> float:
        solver = qoco.QOCO()
        solver.setup(
            len(q), len(h), len(b), p, q, a, b, g, h, nonnegative, len(cones), cones,
            verbose=0, abstol=tolerance, reltol=tolerance,
        )  # fmt: skip
        return float(solver.solve().obj + constant)

    return call


def clarabel_call(problem: Quadratic, tolerance: float) -> Callable[[], float]:
    import clarabel

    p, q, constant, a, b, g, h, nonnegative, cones = problem
    matrix, side = sparse.vstack((a, g), format="csc"), np.concatenate((b, h))
    kinds = [clarabel.ZeroConeT(len(b)), clarabel.NonnegativeConeT(nonnegative)]
    kinds += map(clarabel.SecondOrderConeT, cones)
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tolerance

    def call() -> float:
        solution = clarabel.DefaultSolver(p, q, matrix, side, kinds, settings).solve()
        return float(solution.obj_val + constant)

    return call
