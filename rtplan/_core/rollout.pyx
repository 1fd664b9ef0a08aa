"""The states that a sequence of wrenches really produces, with the true cross product."""

from libc.stdint cimport int64_t

import numpy as np


def roll_out(
    const double[::1] time,
    const int64_t[:, ::1] contact_at,
    const double[:, ::1] position,
    const double[:, :, ::1] rotation,
    const double[:, :, ::1] force,
    const double[:, :, ::1] cop,
    const double[:, ::1] torque,
    const double[:, ::1] initial,
    const double[::1] body_force,
    double mass,
    bint euler,
):
    """(3, N+1, 3): CoM, linear and angular momentum, from their values in `initial`.

    `contact_at[step, effector]` indexes `position` and `rotation`, or is −1.
    `body_force` is the weight plus the external force. Any consistent units will do.
    """
    cdef Py_ssize_t steps = contact_at.shape[0], effectors = contact_at.shape[1], t, e, c
    cdef double[:, :, ::1] states = np.empty((3, steps + 1, 3))
    # The CoM is integrated from the initial one, which may lie far from the origin.
    cdef double travel[3]
    cdef double mean[3]
    cdef double lever[3]
    cdef double dt, before, after
    cdef int i, j, k
    cdef bint fits = (
        time.shape[0] - 1 == steps == force.shape[0] == cop.shape[0] == torque.shape[0]
        and effectors == force.shape[1] == cop.shape[1] == torque.shape[1]
    )
    for t in range(steps):
        for e in range(effectors):
            fits &= contact_at[t, e] < min(position.shape[0], rotation.shape[0])
    if not fits:
        raise ValueError("the arrays do not fit each other")
    with nogil:
        for i in range(3):
            travel[i] = 0.0
            for j in range(3):
                states[j, 0, i] = initial[j, i]
        for t in range(steps):
            dt = time[t + 1] - time[t]
            for i in range(3):
                before = states[1, t, i]
                after = before + dt * body_force[i]
                for e in range(effectors):
                    if contact_at[t, e] >= 0:
                        after += dt * force[t, e, i]
                mean[i] = travel[i] + dt * (after if euler else (2 * before + after) / 6) / mass
                travel[i] += dt * (after if euler else (before + after) / 2) / mass
                states[0, t + 1, i] = initial[0, i] + travel[i]
                states[1, t + 1, i] = after
                states[2, t + 1, i] = states[2, t, i]
            for e in range(effectors):
                c = contact_at[t, e]
                if c < 0:
                    continue
                for i in range(3):
                    lever[i] = (position[c, i] - initial[0, i]) - mean[i]
                    for j in range(2):
                        lever[i] += rotation[c, i, j] * cop[t, e, j]
                for i in range(3):
                    j, k = (i + 1) % 3, (i + 2) % 3
                    states[2, t + 1, i] += dt * (
                        lever[j] * force[t, e, k] - lever[k] * force[t, e, j]
                        + rotation[c, i, 2] * torque[t, e]
                    )
    return states.base
