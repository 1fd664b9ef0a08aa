"""Where the iteration starts, and what an answer says about the next one.

Guesses and answers are laid out as `add_motion` describes its probes.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from rtplan._core.affine cimport X, Y, Z
from rtplan._core.problem cimport (
    COM, COP, FORCE, LEVER, MOMENTUM_CHANGE, SLOTS, Contact, contact_of, slot_of,
)
from rtplan._core.product cimport add_linearisation_error
from rtplan._core.rows cimport Kind, block_end, row_end
from rtplan._native.arena cimport set_xyz


cdef int stand(double* com, const Problem* problem, Py_ssize_t t, bint on_feet) noexcept nogil:
    """Puts the CoM over the feet, or under the hands. Returns their number."""
    cdef Py_ssize_t effector, known = (t + 2) * (problem.turns + 1) - 1
    cdef double cosine = problem.facing[known][0], sine = problem.facing[known][1]
    cdef double total[3]
    cdef const Contact* contact
    cdef int i, count = 0
    total[X] = total[Y] = total[Z] = 0.0
    for effector in range(problem.effectors):
        contact = contact_of(problem, t, effector)
        if contact == NULL or (contact.is_foot != 0) != on_feet:
            continue
        count += 1
        total[X] += contact.position[X] - cosine * contact.offset[X] + sine * contact.offset[Y]
        total[Y] += contact.position[Y] - sine * contact.offset[X] - cosine * contact.offset[Y]
        total[Z] += contact.position[Z] + (
            1.0 if on_feet else -contact.offset[Z] - 0.7 * min(contact.max_reach, 1.0)
        )
    for i in range(3 if count else 0):
        com[i] = total[i] / count
    return count


cdef void guess_standing(double* guess, const Problem* problem) noexcept nogil:
    """Into zeros: the robot stands still, its weight shared by its feet, or else its hands."""
    cdef Py_ssize_t t, effector, effectors = problem.effectors
    cdef double com[3]
    cdef double* load
    cdef const Contact* contact
    cdef int i, feet, hands
    set_xyz(com, problem.task.com)
    for t in range(problem.intervals):
        feet = stand(com, problem, t, True)
        hands = 0 if feet else stand(com, problem, t, False)
        for effector in range(effectors):
            contact = contact_of(problem, t, effector)
            if contact == NULL:
                continue
            load = guess + (t * (effectors + 1) + effector) * SLOTS
            for i in range(2):
                load[COP + i] = (contact.cop[i][0] + contact.cop[i][1]) / 2
            for i in range(3):
                load[LEVER + i] = contact.position[i] - com[i]
                if contact.is_foot or hands:
                    load[FORCE + i] = -problem.task.bias[i] / (feet + hands)
        for i in range(3):
            guess[(t * (effectors + 1) + effectors) * SLOTS + COM + i] = com[i]


cdef void place_com(double* guess, const Problem* problem) noexcept nogil:
    """Puts the CoM where the levers start, so that a guess needs only its forces and levers."""
    cdef Py_ssize_t t, effector, effectors = problem.effectors
    cdef double com[3]
    cdef double* loads
    cdef const Contact* contact
    cdef int i
    set_xyz(com, problem.task.com)
    for t in range(problem.intervals):
        loads = guess + t * (effectors + 1) * SLOTS
        for effector in range(effectors):
            contact = contact_of(problem, t, effector)
            for i in range(3 if contact else 0):
                com[i] = contact.position[i] - loads[effector * SLOTS + LEVER + i]
        for i in range(3):
            loads[effectors * SLOTS + COM + i] = com[i]


cdef void seed(
    double* x, const Rows* rows, const Problem* problem, const double* guess
) noexcept nogil:
    """The variables that give a guess's wrenches, CoM and velocity; the others are zero.

    Those probes are orthonormal rows, so their transpose inverts them.
    """
    cdef Py_ssize_t block, row, at, slot, place, effectors = problem.effectors
    cdef bint of_state
    memset(x, 0, rows.variables * sizeof(double))
    for block in range(rows.block_count):
        if rows.block[block].kind != Kind.PROBE:
            continue
        slot = rows.block[block].tag
        of_state = slot // SLOTS % (effectors + 1) == effectors
        for place in range(block_end(rows, block) - rows.block[block].first_row):
            if place >= MOMENTUM_CHANGE if of_state else LEVER <= place < LEVER + 3:
                continue
            row = rows.block[block].first_row + place
            for at in range(rows.row[row].first_entry, row_end(rows, row)):
                x[rows.entry[at].column] += rows.entry[at].weight * guess[slot + place]


cdef inline double along_world(const Problem* problem, const double* vector) noexcept nogil:
    """The largest component along the world's axes."""
    cdef const double* axis
    cdef double most = 0.0
    cdef int i
    for i in range(3):
        axis = problem.task.world_axes[i]
        most = max(most, fabs(axis[X] * vector[X] + axis[Y] * vector[Y] + axis[Z] * vector[Z]))
    return most


cdef double linearisation_error(
    const Problem* problem, const double* probes, const double* guess
) noexcept nogil:
    """How far the true angular momentum strays from that of the model linearised about `guess`."""
    cdef Py_ssize_t t, effector, slot, effectors = problem.effectors
    cdef double error[3]
    cdef double most = 0.0
    error[X] = error[Y] = error[Z] = 0.0
    for t in range(problem.intervals):
        for effector in range(effectors):
            if contact_of(problem, t, effector):
                slot = (t * (effectors + 1) + effector) * SLOTS
                add_linearisation_error(
                    error, probes + slot, guess + slot, problem.time[t + 1] - problem.time[t]
                )
        most = max(most, along_world(problem, error))
    return most


cdef Strain strain(
    const Problem* problem, const double* probes, double near, double share
) noexcept nogil:
    """The bounds on the peak and on rotation are drawn in to `near` of themselves, and the soft
    bounds are that `share` of the limits."""
    cdef Py_ssize_t t, effector, effectors = problem.effectors
    cdef double[3] momentum
    set_xyz(momentum, problem.task.momentum)
    cdef double floor, final, sag = -INFINITY, peak = along_world(problem, momentum)
    cdef double[2] turn = [0.0, 0.0]
    cdef double turned = -INFINITY
    cdef const Contact* contact
    cdef int i
    cdef const double* state
    for t in range(problem.intervals):
        state = probes + slot_of(problem, t, effectors)
        for i in range(2):
            turn[i] += (problem.time[t + 1] - problem.time[t]) * (
                momentum[i] + state[MOMENTUM_CHANGE + i] / 2
            )
            turned = max(turned, -turn[i] - near * problem.task.rotation_room[i][0])
            turned = max(turned, turn[i] - near * problem.task.rotation_room[i][1])
        for i in range(3):
            momentum[i] += state[MOMENTUM_CHANGE + i]
        peak = max(peak, along_world(problem, momentum))
        floor = INFINITY
        for effector in range(effectors):
            contact = contact_of(problem, t, effector)
            if contact != NULL and contact.is_foot:
                floor = min(floor, contact.position[Z])
        if floor < INFINITY:
            sag = max(sag, floor + problem.task.easy_height - state[COM + Z])
    final = along_world(problem, momentum)
    cdef double most = problem.task.max_momentum, rest = problem.task.resting_momentum
    cdef double excess = max(
        peak - min(problem.task.easy_momentum, near * most), final - rest, sag, turned
    )
    return Strain(peak, excess, max(peak - most / share, final - rest / share))
