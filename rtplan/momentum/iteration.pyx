"""Sequential convex programming: the one iteration behind every plan, cycle and diagnosis."""

from libc.math cimport fabs, fmax

from rtplan._core.guesses cimport Strain, strain
from rtplan._core.problem cimport Product
from rtplan._native.scenario cimport Weights
from rtplan.momentum.motion cimport (
    NO_PLAN_HOLDS, UNCONVERGED, Answer, fine, finest, heaviness, negligible_error,
)
from rtplan.momentum.subproblems cimport Sequence, begin_sequence, solve_next
from rtplan.momentum.tables cimport soft_share

from collections import namedtuple

# An answer within this share of the bound on angular momentum counts as being on it.
near_the_bound = 0.99
cdef double MAX_MOMENTUM_PENALTY = 1000.0, LEAST_DAMPING = 0.02, STILLER = 100.0
# So many answers that are rejected, or in a row hopeless, end the iteration.
cdef int ATTEMPTS = 3

Result = namedtuple("Result", "ending verdict last strained")
_ENDINGS = "accepted", "unsolved", "unconverged", "late"


cdef class Judge:
    cdef int flaw_of(self, ControlProblem motion) except -1 nogil:
        """Of the motion's latest answer, which has been rolled out."""
        raise NotImplementedError


cdef read_rules(Rules* both, rules):
    """Those for ECOS, then those for the structured solver."""
    for index, solver in enumerate(("ecos", "riccati")):
        feasibility, optimality = rules[solver].accuracy
        accuracy = {"feasibility": feasibility, "optimality": optimality}
        both[<int>index] = rules[solver]._asdict() | {"accuracy": accuracy}


cdef void add_soft_bounds(Formulation* how, ControlProblem motion) noexcept nogil:
    cdef const Weights* weights = &motion.posed.scenario.weights
    how.penalties.easy_momentum, how.penalties.easy_height = weights.spin, weights.sag
    how.penalties.max_momentum = MAX_MOMENTUM_PENALTY * heaviness(how)
    how.penalties.rotation = weights.rotation


cdef int attempt(
    Outcome* outcome, ControlProblem motion, Formulation how, const Rules* rules, Judge judge,
    const double* start, bint rough,
) except -1 nogil:
    cdef const Answer* answer = &motion.answer
    cdef Accuracy accuracy = rules.accuracy
    cdef Sequence sequence
    cdef Answer before, last = answer[0]
    cdef Strain found
    cdef int count, flaw, patient_until = rules.patience, hopeless = 0, rejections = 0
    cdef bint soft, stalled, early, lenient, close, creeps, bounded, trusted
    outcome[0] = Outcome(UNFINISHED, False, False, False)
    begin_sequence(
        &sequence, motion, start, rough, motion.structured and how.product == Product.LINEARISED,
        rules.tolerance,
    )
    for count in range(rules.max_iterations):
        if not solve_next(&sequence, motion, &how, accuracy):
            outcome.ending = UNSOLVED
            break
        before, last = last if outcome.answered else answer[0], answer[0]
        soft, early = how.penalties.max_momentum > 0, count < rules.max_iterations // 2
        found = strain(&motion.problem, answer.probes, near_the_bound, soft_share)
        outcome.answered, outcome.strained = True, found.excess > 0
        # The model itself breaks a limit on angular momentum, by more than its error explains.
        hopeless = hopeless + 1 if soft and answer.exact and found.breach > 2 * answer.error else 0
        if hopeless and how.penalties.rotation > 0:
            # That limit refuses a plan, so the bound on rotation gives way to it.
            how.penalties.rotation, hopeless, patient_until = 0.0, 0, count + 1 + rules.patience
            continue
        stalled = count >= patient_until and answer.error > 0.5 * before.error
        # Over a whole plan, an error that is harmless in k adds up in its integral.
        lenient = stalled and not (
            early and how.penalties.rotation > 0 and outcome.strained and not motion.posed.receding
        )
        close = answer.exact and answer.error < (
            rules.stalled_tolerance if lenient else rules.tolerance
        )
        creeps = early and answer.error < rules.tolerance
        creeps &= fabs(answer.cost - before.cost) > rules.settled_cost * fabs(answer.cost)
        bounded = soft or not outcome.strained
        bounded |= rules.hurried and found.peak <= motion.problem.task.max_momentum

        if (close and bounded and not creeps) or hopeless >= ATTEMPTS:
            motion.roll_out_answer()
            flaw, outcome.judged = judge.flaw_of(motion), True
            if flaw == FLAWLESS:
                outcome.ending = ACCEPTED
                break
            rejections += flaw != BALANCE
            if (
                max(rejections, hopeless) >= ATTEMPTS
                or (hopeless and answer.error < negligible_error)
            ):
                break
            if flaw == LIMITS:
                accuracy = fine if accuracy.optimality > fine.optimality else finest
            elif flaw == STANCE:
                # A stance on a line or a point holds only if the plan ends right over or under it.
                how.weights.final_speed *= STILLER
                how.weights.final_momentum *= STILLER

        # Most motions keep inside the soft bounds, and are solved without them.
        trusted = rules.hurried or answer.exact or answer.error < rules.stalled_tolerance
        if not soft and found.excess > (0.0 if trusted else 5 * answer.error):
            add_soft_bounds(&how, motion)
            patient_until = count + 1 + rules.patience
        elif stalled and not creeps:
            how.damping, how.penalty = fmax(4 * how.damping, LEAST_DAMPING), 2 * how.penalty
        if motion.effort.heed():
            outcome.ending = LATE
            break
    return 0


cdef int iterate(
    Outcome* outcome, ControlProblem motion, Formulation how, const Rules* both, Judge judge,
    const double* start, bint rough,
) except -1 nogil:
    """From the warm `start`, if there is one, until the judge finds no flaw.

    The structured solver proves nothing impossible, so ECOS alone may refuse.
    """
    if not (how.weights.momentum or how.weights.moment or how.weights.final_momentum):
        add_soft_bounds(&how, motion)  # nothing else would hold angular momentum
    attempt(outcome, motion, how, &both[motion.structured], judge, start, rough)
    if not motion.structured or outcome.ending == ACCEPTED:
        return 0
    if motion.effort.heed():
        outcome.ending = LATE
        return 0
    motion.structured, motion.fell_back = False, NO_PLAN_HOLDS if outcome.judged else UNCONVERGED
    return attempt(outcome, motion, how, &both[0], judge, start, rough)


cdef class _Verifier(Judge):
    cdef object verify, verdict, last

    cdef int flaw_of(self, ControlProblem motion) except -1 nogil:
        return self.ask(motion)

    cdef int ask(self, ControlProblem motion) except -1 with gil:
        self.last = motion.iterate()
        self.verdict, flaw = self.verify(self.last)
        return flaw


def converge(ControlProblem motion not None, how, rules, verify, start=None, bint rough=False):
    """Iterates by its solver's `rules`. `verify` gives an iterate's verdict and its `Flaw`."""
    cdef Formulation formulation = how.for_core()
    cdef const double* guess = motion.read_guess(start)
    cdef _Verifier judge = _Verifier()
    cdef Outcome outcome
    cdef Rules[2] both
    judge.verify = verify
    read_rules(both, rules)
    motion.borrow_workspace()
    try:
        with nogil:
            iterate(&outcome, motion, formulation, both, judge, guess, rough)
        if outcome.ending != ACCEPTED:
            judge.last = motion.iterate() if outcome.answered else None
    finally:
        motion.finish()
    verdict = judge.verdict if outcome.judged else None
    return Result(_ENDINGS[outcome.ending], verdict, judge.last, outcome.strained)
