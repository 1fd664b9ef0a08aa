"""Lever × force, the one part of the dynamics that is not convex.

Each component is a scalar product a·d of two pairs, and so a difference of convex functions:
α/4 (‖a/α + d‖² − ‖a/α − d‖²). The effector's reach α brings levers to the size of forces.
"""

from libc.math cimport M_SQRT2

from rtplan._core.affine cimport (
    Affine, Vector, add_cross, add_scaled, set_constant, set_vector,
)
from rtplan._core.problem cimport FORCE, LEVER, Product
from rtplan._core.rows cimport (
    Kind, add_distance_cost, add_row, add_square_cost, add_term, new_variable, open_block,
    open_row,
)

import numpy as np


cdef inline double sign_of(int half) noexcept nogil:
    """Half 0 is the convex one, half 1 the concave one."""
    return 1.0 - 2.0 * half


cdef void split(
    Affine* pair, const Vector* lever, const Vector* force, double reach, int axis, int half
) noexcept nogil:
    """The pair a/α ± d, for one component of the product."""
    cdef int j = (axis + 1) % 3, k = (axis + 2) % 3
    set_constant(&pair[0], 0.0)
    add_scaled(&pair[0], &lever.axis[j], 1.0 / reach)
    add_scaled(&pair[0], &force.axis[k], sign_of(half))
    set_constant(&pair[1], 0.0)
    add_scaled(&pair[1], &lever.axis[k], -1.0 / reach)
    add_scaled(&pair[1], &force.axis[j], sign_of(half))


cdef void add_paraboloid(Rows* rows, const Affine* bound, const Affine* pair) noexcept nogil:
    """bound ≥ ‖pair‖²."""
    open_block(rows, Kind.PARABOLOID)
    add_row(rows, 0.0, bound, 1.0)
    add_row(rows, 0.0, &pair[0], 1.0)
    add_row(rows, 0.0, &pair[1], 1.0)


cdef void add_matrix_inequality(Rows* rows, Affine* trace, const Affine* pair) noexcept nogil:
    """A new symmetric 2×2 matrix P with [[P, pair], [pairᵀ, 1]] ⪰ 0, and its trace."""
    cdef Affine xx, xy, yy
    new_variable(rows, &xx)
    new_variable(rows, &xy)
    new_variable(rows, &yy)
    open_block(rows, Kind.SEMIDEFINITE)
    add_row(rows, 0.0, &xx, 1.0)
    add_row(rows, 0.0, &xy, M_SQRT2)
    add_row(rows, 0.0, &yy, 1.0)
    add_row(rows, 0.0, &pair[0], M_SQRT2)
    add_row(rows, 0.0, &pair[1], M_SQRT2)
    open_row(rows, 1.0)
    trace[0] = xx
    add_scaled(trace, &yy, 1.0)


cdef void add_product_bounds(
    Rows* rows, Load* load, double reach, bint matrices, double weight
) noexcept nogil:
    """The relaxation: the product is α/4 (U⁺ − U⁻), with a cost that presses each bound down."""
    cdef Affine bound
    cdef Affine pair[2]
    cdef int axis, half
    for axis in range(3):
        for half in range(2):
            split(pair, &load.lever, &load.force, reach, axis, half)
            if matrices:
                add_matrix_inequality(rows, &bound, pair)
            else:
                new_variable(rows, &bound)
                add_paraboloid(rows, &bound, pair)
            add_square_cost(rows, &bound, 0.0, weight)
            add_scaled(&load.moment.axis[axis], &bound, sign_of(half) * reach / 4)


cdef void add_linearised_product(Load* load, const double* guess) noexcept nogil:
    """ℓ₀ × f + ℓ × f₀ − ℓ₀ × f₀."""
    cdef Vector known_force
    set_vector(&known_force, &guess[FORCE])
    add_cross(&load.moment, &guess[LEVER], &load.force, 1.0)
    add_cross(&load.moment, &guess[FORCE], &load.lever, -1.0)
    add_cross(&load.moment, &guess[LEVER], &known_force, -1.0)


cdef void add_linearisation_error(
    double* total, const double* load, const double* guess, double scale
) noexcept nogil:
    """total += scale · (ℓ − ℓ₀) × (f − f₀): what the linearised product lacks of the true one."""
    cdef int i, j, k
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        total[i] += scale * (
            (load[LEVER + j] - guess[LEVER + j]) * (load[FORCE + k] - guess[FORCE + k])
            - (load[LEVER + k] - guess[LEVER + k]) * (load[FORCE + j] - guess[FORCE + j])
        )


cdef void add_convexified_product(
    Rows* rows, Load* load, double reach, const double* guess, double penalty
) noexcept nogil:
    """Both sides of the product's equality, each with its concave half linearised.

    A half is its tangent plus the square of its pair's change. So with the product written as
    its linearisation plus α/4 · excess, the two sides are ‖change of pair‖² ≤ slack ± excess.
    """
    cdef Vector lever_change = load.lever, force_change = load.force
    cdef Affine excess, slack, bound
    cdef Affine pair[2]
    cdef int axis, half
    add_linearised_product(load, guess)
    for axis in range(3):
        lever_change.axis[axis].constant -= guess[LEVER + axis]
        force_change.axis[axis].constant -= guess[FORCE + axis]
    for axis in range(3):
        new_variable(rows, &excess)
        new_variable(rows, &slack)
        for half in range(2):
            split(pair, &lever_change, &force_change, reach, axis, half)
            bound = slack
            add_scaled(&bound, &excess, sign_of(half))
            add_paraboloid(rows, &bound, pair)
        open_block(rows, Kind.LINEAR)
        open_row(rows, 0.0)
        add_term(rows, &slack, penalty * reach / 4)
        add_scaled(&load.moment.axis[axis], &excess, reach / 4)


cdef void add_product(
    Rows* rows, Load* load, const Contact* contact, const Formulation* how, const double* guess,
    double dt,
) noexcept nogil:
    """The load's moment gains lever × force, as the formulation models it."""
    cdef double reach = min(contact.max_reach, 3.0)  # no real lever is longer
    if how.product == Product.BOUNDED or how.product == Product.MATRICES:
        add_product_bounds(
            rows, load, reach, how.product == Product.MATRICES, how.weights.bounds * dt
        )
    elif how.product == Product.CONVEXIFIED:
        add_convexified_product(rows, load, reach, guess, how.penalty * dt)
    elif how.product == Product.LINEARISED:
        add_linearised_product(load, guess)
        add_distance_cost(rows, &load.lever, &guess[LEVER], how.damping * dt)
        add_distance_cost(rows, &load.force, &guess[FORCE], how.damping * dt)


def decompose(const double[:, ::1] levers, const double[:, ::1] forces, double reach):
    """(n, 2, 3): the convex functions U⁺ and U⁻, with lever × force = reach / 4 · (U⁺ − U⁻)."""
    cdef double[:, :, ::1] halves = np.empty((levers.shape[0], 2, 3))
    cdef Vector lever, force
    cdef Affine pair[2]
    cdef Py_ssize_t i
    cdef int axis, half
    if levers.shape[0] != forces.shape[0] or levers.shape[1] != 3 or forces.shape[1] != 3:
        raise ValueError("levers and forces must both have the shape (n, 3)")
    with nogil:
        for i in range(levers.shape[0]):
            set_vector(&lever, &levers[i, 0])
            set_vector(&force, &forces[i, 0])
            for axis in range(3):
                for half in range(2):
                    split(pair, &lever, &force, reach, axis, half)
                    halves[i, half, axis] = pair[0].constant ** 2 + pair[1].constant ** 2
    return halves.base
