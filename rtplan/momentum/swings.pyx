"""Gives a trajectory its swings. docs/swings.md describes their shapes."""

from libc.math cimport INFINITY, fmax, fmin

from rtplan._core.bow cimport Limb
from rtplan._core.limbs cimport move_limbs
from rtplan._core.stances cimport Stances, list_stances
from rtplan._native cimport scenario
from rtplan._native.arena cimport Memory, Xyz, copy_in, copy_out, duplicate, take
from rtplan._native.horizon cimport Horizon, phase_at
from rtplan._native.trajectory cimport read_trajectory, swings_of

from rtplan.model import trajectory as trajectories


cdef double foot_drop(
    const Horizon* horizon, const Trajectory* plan, Stances stances
) noexcept nogil:
    """How far under the CoM a foot rests: over the ground, however low the robot crouches."""
    cdef const scenario.Limb* limbs = horizon.scenario.robot.limbs
    cdef double height, drop = 0.7 * horizon.robot.height
    cdef Py_ssize_t e, at, last = (plan.intervals - 1) * plan.effectors
    cdef bint begun, rests = False
    for e in range(plan.effectors):
        begun = False
        for at in range(stances.count):
            begun |= stances.rows[at].effector == e and stances.rows[at].start <= 0
        rests |= limbs[e].is_foot and not (plan.active[last + e] and begun)
    for at in range(plan.intervals * plan.effectors if rests else 0):
        if plan.active[at] and limbs[at % plan.effectors].is_foot:
            height = plan.com[at // plan.effectors][2] - plan.position[at][2]
            drop = fmin(drop, height - horizon.scenario.swing.clearance)
    return drop


cdef void set_limb(Limb* row, const scenario.Limb* limb, double height, double drop) noexcept nogil:
    """At rest, a foot hangs `drop` under the CoM, and a hand low before its shoulder."""
    cdef double x = limb.offset[0], y = limb.offset[1], z = limb.offset[2]
    cdef int i
    if limb.is_foot:
        row.rest[0], row.rest[2] = x, fmax(-drop, z - 0.8 * limb.max_reach)
    else:
        row.rest[0], row.rest[2] = x + 0.25 * limb.max_reach, z - 0.6 * limb.max_reach
    row.rest[1] = y if y else (0.125 if limb.is_foot else 0.25) * (limb.outward * height)
    for i in range(2):
        row.cop_x[i], row.cop_y[i] = limb.sole[0][i], limb.sole[1][i]
    row.longest_swing, row.is_foot = limb.longest_swing, limb.is_foot
    row.side = limb.outward if limb.outward else (y > 0) - (y < 0)


cdef int add_swings(
    Trajectory* plan, Description motion, const Phase* settled, Arena* arena
) except -1 nogil:
    """Replaces the poses out of contact, and adds the keyframes and the heading's rates.
    `settled` are the horizon's phases, at the plan's footholds."""
    cdef const Horizon* horizon = &motion.posed
    cdef Limb* limbs = <Limb*>take(arena, plan.effectors, sizeof(Limb))
    cdef Py_ssize_t e, row
    cdef Stances stances
    list_stances(&stances, horizon, settled, arena)
    cdef double drop = foot_drop(horizon, plan, stances)
    for e in range(plan.effectors):
        set_limb(&limbs[e], &horizon.scenario.robot.limbs[e], horizon.robot.height, drop)
        # A contact that the plan starts with may have begun at any time before.
        row = phase_at(horizon, 0, e)
        limbs[e].down_since = (
            settled[row].start if row >= 0 and settled[row].start < 0 else -INFINITY
        )
    plan.heading_rate = motion.attitude.heading + plan.intervals + 1
    plan.heading_acceleration = plan.heading_rate + plan.intervals + 1
    return move_limbs(plan, horizon, limbs, stances, arena)


def with_swings(Description motion not None, trajectory, footholds):
    """`footholds` is the (C, 3) place of each phase."""
    cdef Memory memory = Memory()
    cdef Py_ssize_t c, count = motion.posed.schedule.count
    cdef Xyz* places = <Xyz*>copy_in(&memory.arena, footholds, (count, 3))
    cdef Phase* settled = <Phase*>duplicate(
        &memory.arena, motion.posed.schedule.phases, count, sizeof(Phase)
    )
    cdef Trajectory plan
    read_trajectory(&plan, trajectory, &memory.arena)
    n, e = plan.intervals, plan.effectors
    if (n, e) != (motion.posed.intervals, motion.posed.robot.count) or motion.given_heading != NULL:
        raise ValueError("the trajectory is not of this horizon")
    with nogil:
        for c in range(count):
            settled[c].position = places[c]
        add_swings(&plan, motion, settled, &memory.arena)
    poses = {
        "position": copy_out(plan.position, (n, e, 3)),
        "rotation": copy_out(plan.rotation, (n, e, 3, 3)),
    }
    return trajectories.Trajectory(**vars(trajectory) | poses | swings_of(&plan))
