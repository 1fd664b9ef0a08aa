"""The convex problems of sequential convex programming, and how accurately each is solved."""

from libc.math cimport INFINITY, fabs, fmax, fmin
from libc.string cimport memcmp, memcpy, memset

from rtplan._core.problem cimport COM, Penalties, Product, Weights, slot_of
from rtplan._native.arena cimport take
from rtplan.momentum.effort cimport ASSEMBLE
from rtplan.momentum.motion cimport finest, negligible_error

# An answer that only supplies the next linearisation needs little accuracy.
cdef Accuracy GUESS = Accuracy(1e-1, 1.0), ROUGH = Accuracy(1e-2, 1e-1)
# After a linearisation error under this, the next answer is likely to be the last.
cdef double NEARLY_DONE = 1e-3
cdef double LEAST_MOMENTUM_PENALTY = 1.0


cdef int begin_sequence(
    Sequence* sequence, ControlProblem motion, const double* start, bint rough, bint keeps_point,
    double tolerance,
) except -1 nogil:
    """`start` is the warm start, or NULL."""
    memset(sequence, 0, sizeof(Sequence))
    sequence.guess = <double*>take(&motion.arena, motion.slots, sizeof(double))
    if start:
        memcpy(sequence.guess, start, motion.slots * sizeof(double))
    sequence.has_guess, sequence.rough = start != NULL, rough or start == NULL
    sequence.keeps_point, sequence.tolerance = keeps_point, tolerance
    sequence.most_penalty, sequence.loose = INFINITY, ROUGH
    return 0


cdef int solve_next(
    Sequence* sequence, ControlProblem motion, const Formulation* how, Accuracy accuracy
) except -1 nogil:
    """Returns whether the motion has a new answer. It has none if there is no solution, the solver
    found none, or time ran out."""
    cdef bint solved
    if sequence.keeps_point:
        solved = solve_warm(sequence, motion, how, accuracy)
    else:
        solved = solve_anew(sequence, motion, how[0], accuracy)
    if solved:
        memcpy(sequence.guess, motion.answer.probes, motion.slots * sizeof(double))
        sequence.answered = sequence.has_guess = True
        sequence.rough = False
    return solved


cdef Formulation relaxed(Formulation how) noexcept nogil:
    """The relaxation cannot hold angular momentum, so it does not try."""
    how.product, how.steadiness = Product.BOUNDED, 0.0
    how.weights.momentum = how.weights.moment = how.weights.final_momentum = 0.0
    how.penalties.easy_momentum = how.penalties.max_momentum = 0.0
    how.penalties.easy_height = how.penalties.rotation = 0.0
    return how


cdef double drift(ControlProblem motion) noexcept nogil:
    """The most of the error that the solver's residuals explain: over a long plan they add up."""
    cdef const double* modelled
    cdef double[3] real
    cdef double most = 0.0
    cdef Py_ssize_t t, i, n = motion.problem.intervals
    for t in range(n):
        modelled = motion.answer.probes + slot_of(
            &motion.problem, t, motion.problem.effectors
        ) + COM
        motion.units.place(real, motion.plan.com[t + 1])
        for i in range(3):
            most = fmax(most, fabs(real[i] - modelled[i]))
    return most * motion.problem.time[n]


cdef int solve_anew(
    Sequence* sequence, ControlProblem motion, Formulation how, Accuracy accuracy
) except -1 nogil:
    """On any solver. With no warm start it begins with the relaxation."""
    cdef Formulation first
    cdef bint exact = not sequence.rough
    cdef Accuracy asked = finest if sequence.drifts else accuracy if exact else ROUGH
    if not sequence.has_guess:
        first = relaxed(how)
        if not motion.solve_convex(&first, GUESS, NULL):
            return False
        memcpy(sequence.guess, motion.answer.probes, motion.slots * sizeof(double))
    if sequence.answered:
        how.penalties.max_momentum = fmin(how.penalties.max_momentum, sequence.most_penalty)
        how.expected_cost = motion.answer.cost
    while not motion.solve_convex(&how, asked, sequence.guess):
        if not sequence.answered or how.penalties.max_momentum <= LEAST_MOMENTUM_PENALTY:
            return False
        # A soft bound cannot make a problem infeasible, but a steep one can defeat the solver.
        sequence.most_penalty = how.penalties.max_momentum = how.penalties.max_momentum / 10
    motion.roll_out_answer()
    motion.answer.error, motion.answer.exact = motion.true_error / motion.units.momentum, exact
    if exact and motion.answer.error > negligible_error:
        sequence.drifts |= drift(motion) > motion.answer.error
    return True


cdef bint has_same_rows(const Formulation* one, const Formulation* other) noexcept nogil:
    return not (
        memcmp(&one.weights, &other.weights, sizeof(Weights))
        or memcmp(&one.penalties, &other.penalties, sizeof(Penalties))
        or (one.damping > 0) != (other.damping > 0)
    )


cdef int solve_warm(
    Sequence* sequence, ControlProblem motion, const Formulation* how, Accuracy accuracy
) except -1 nogil:
    """Keeps the structured solver's point, and solves only as far as the linearisation deserves.

    With no warm start it begins from standing.
    """
    # Standing is no answer to anything, so a small error from it may be chance.
    cdef bint exact = False, may_end = sequence.has_guess
    cdef double error = motion.answer.error
    if motion.effort.heed():
        return False
    motion.effort.rounds += 1
    motion.effort.enter(ASSEMBLE)
    if sequence.answered:
        motion.workspace.relinearise(how, error, has_same_rows(how, &sequence.before))
        sequence.loose.optimality = fmin(fmax(0.3 * error, 1e-3), sequence.loose.optimality)
        sequence.loose.feasibility = fmax(0.1 * error, accuracy.feasibility)
        exact = error < NEARLY_DONE
    else:
        motion.workspace.pose(
            &motion.problem, &motion.reserved.rows, how, sequence.guess, not sequence.has_guess
        )
    sequence.before = how[0]
    while motion.converge(accuracy if exact else sequence.loose, exact):
        motion.keep_answer(motion.workspace.read())
        motion.answer.error = motion.workspace.read_linearised(motion.answer.probes)
        motion.answer.exact = exact
        if exact or not (may_end and motion.answer.error < sequence.tolerance / 2):
            return True
        exact = True
    return False
