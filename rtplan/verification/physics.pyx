"""The loops of the checks on a plan's dynamics and limits. Nothing here is shared with the core."""

from libc.math cimport INFINITY, fabs, hypot, isfinite

from rtplan.verification.scans cimport Arrays

import numpy as np

cdef struct Limb:
    double max_force, load_rate, torsion
    double cop[2][2]


def first_wrong_states(
    Arrays plan, initial, double mass, body_force, bint euler, tuple tolerances
):
    """Integrates from the initial state, taking moments about the initial CoM.

    Returns the first knot, or None, at which the CoM, the linear and the angular momentum differ.
    """
    cdef double[3] origin = initial.com, body = body_force, allowed = tolerances
    cdef double[3] linear = initial.linear_momentum, angular = initial.angular_momentum
    cdef double[3] travel = [0.0, 0.0, 0.0], mean, arm
    cdef double dt, total, velocity, acceleration
    cdef Py_ssize_t t, e
    cdef int i, j, k
    wrong_com = wrong_linear = wrong_angular = None
    for t in range(plan.steps + 1):
        for i in range(3):
            if not fabs(plan.com[t, i] - origin[i] - travel[i]) <= allowed[0]:
                wrong_com = wrong_com or (t,)
            if not fabs(plan.linear_momentum[t, i] - linear[i]) <= allowed[1]:
                wrong_linear = wrong_linear or (t,)
            if not fabs(plan.angular_momentum[t, i] - angular[i]) <= allowed[2]:
                wrong_angular = wrong_angular or (t,)
        if t == plan.steps:
            break
        dt = plan.time[t + 1] - plan.time[t]
        for i in range(3):
            total = body[i]
            for e in range(plan.effectors):
                total += plan.force[t, e, i] if plan.active[t, e] else 0.0
            velocity, acceleration = linear[i] / mass, total / mass
            linear[i] += total * dt
            if euler:
                travel[i] += linear[i] / mass * dt
                mean[i] = travel[i]
            else:
                mean[i] = travel[i] + velocity * dt / 2 + acceleration * dt * dt / 6
                travel[i] += velocity * dt + acceleration * dt * dt / 2
        for e in range(plan.effectors):
            if not plan.active[t, e]:
                continue
            for i in range(3):
                arm[i] = plan.position[t, e, i] - origin[i] - mean[i]
                arm[i] += plan.rotation[t, e, i, 0] * plan.cop[t, e, 0]
                arm[i] += plan.rotation[t, e, i, 1] * plan.cop[t, e, 1]
            for i in range(3):
                j, k = (i + 1) % 3, (i + 2) % 3
                angular[i] += dt * (arm[j] * plan.force[t, e, k] - arm[k] * plan.force[t, e, j])
                angular[i] += dt * plan.torque[t, e] * plan.rotation[t, e, i, 2]
    return wrong_com, wrong_linear, wrong_angular


def peak_spin(Arrays plan):
    """The first knot with the largest component of angular momentum, and that component."""
    cdef Py_ssize_t t, peak = 0
    cdef double most = 0.0
    cdef int i
    for t in range(plan.steps + 1):
        for i in range(3):
            if fabs(plan.angular_momentum[t, i]) > most:
                peak, most = t, fabs(plan.angular_momentum[t, i])
    return peak, most


cdef void time_to_switches(double[:, ::1] nearest, Arrays plan) noexcept:
    """From each step's middle. The plan's start and end are no switches."""
    cdef Py_ssize_t t, e
    cdef double switch
    for e in range(plan.effectors):
        switch = -INFINITY
        for t in range(plan.steps):
            if t and plan.active[t, e] != plan.active[t - 1, e]:
                switch = plan.time[t]
            nearest[t, e] = (plan.time[t] + plan.time[t + 1]) / 2 - switch
        switch = INFINITY
        for t in range(plan.steps - 1, -1, -1):
            if t + 1 < plan.steps and plan.active[t, e] != plan.active[t + 1, e]:
                switch = plan.time[t + 1]
            nearest[t, e] = min(nearest[t, e], switch - (plan.time[t] + plan.time[t + 1]) / 2)


cdef inline void note(
    double* sample, double margin, double limit, double time, Py_ssize_t effector, bint ranked
) noexcept:
    sample[0], sample[1], sample[2], sample[3], sample[4] = margin, limit, time, effector, ranked


def limit_samples(
    Arrays plan, const double[:, :] friction, const double[:, ::1] limbs, double loaded
):
    """Samples, as `Findings.sampled` takes them, for each step of each contact.

    One each of pull, friction, max_force, load_rate and torsion; and two of the centre of
    pressure. A row of `limbs` is a `Limb`. A contact whose normal force is not over `loaded` has
    no friction, torsion or centre of pressure worth ranking.
    """
    cdef Py_ssize_t t, e, count = 0, at = 0
    if limbs.shape[0] != plan.effectors or limbs.shape[1] * sizeof(double) != sizeof(Limb) or (
        friction.shape[0] != plan.steps or friction.shape[1] != plan.effectors
    ):
        raise ValueError("the tables do not fit the plan")
    for t in range(plan.steps):
        for e in range(plan.effectors):
            count += plan.active[t, e] != 0
    singles, pairs = np.empty((5, count, 5)), np.empty((2 * count, 5))
    cdef double[:, :, ::1] one = singles
    cdef double[:, ::1] two = pairs
    cdef double[:, ::1] to_switch = np.empty((plan.steps, plan.effectors))
    cdef double[3] local
    cdef double now, normal, most, low, high
    cdef const Limb* limb
    cdef bint bears
    cdef int i, j
    time_to_switches(to_switch, plan)
    for t in range(plan.steps):
        for e in range(plan.effectors):
            if not plan.active[t, e]:
                continue
            limb, now = <const Limb*>&limbs[e, 0], plan.time[t]
            for j in range(3):
                local[j] = 0.0
                for i in range(3):
                    local[j] += plan.rotation[t, e, i, j] * plan.force[t, e, i]
            normal = local[2]
            bears = normal > loaded
            note(&one[0, at, 0], normal, 0.0, now, e, True)
            most = friction[t, e] * max(normal, 0.0)
            note(&one[1, at, 0], most - hypot(local[0], local[1]), most, now, e, bears)
            note(&one[2, at, 0], limb.max_force - normal, limb.max_force, now, e, True)
            most = limb.load_rate * to_switch[t, e]
            note(&one[3, at, 0], most - normal, most, now, e, True)
            most = limb.torsion * max(normal, 0.0)
            note(&one[4, at, 0], most - fabs(plan.torque[t, e]), most, now, e, bears)
            for i in range(2):
                low, high = limb.cop[i][0], limb.cop[i][1]
                most = min(plan.cop[t, e, i] - low, high - plan.cop[t, e, i])
                note(&two[2 * at + i, 0], most, (high - low) / 2, now, e, bears)
            at += 1
    return singles, pairs


def tightest(const double[:, ::1] samples, double tolerance):
    """Whether any sample is breached; and if none is, the closest to a finite limit, or None."""
    cdef Py_ssize_t i, closest = -1
    cdef double margin, limit, least = INFINITY
    if samples.shape[1] != 5:
        raise ValueError("a sample has five numbers")
    for i in range(samples.shape[0]):
        margin, limit = samples[i, 0], samples[i, 1]
        if not margin >= -tolerance:  # true of NaN too
            return True, None
        if samples[i, 4] and limit > 0 and isfinite(limit):
            if closest < 0 or margin / limit < least:
                closest, least = i, margin / limit
    return False, (None if closest < 0 else closest)
