"""The structured solver: one convex problem at a time, without the GIL."""

from libc.math cimport INFINITY, fabs
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

from rtplan._core cimport interior as ipm
from rtplan._core.assembly cimport add_motion, reserved_by
from rtplan._core.guesses cimport check_shape, guess_standing, linearisation_error, place_com, seed
from rtplan._core.interior cimport IPM_LATE, IPM_OK, IPM_OUT_OF_MEMORY, IPM_STUCK, IPM_UNSUPPORTED
from rtplan._core.problem cimport MAX_EFFECTORS, SLOTS, Formulation, Load, Problem, Product
from rtplan._core.rows cimport Kind, Program, Rows, copy_rows, read_probes, restart

from collections import namedtuple

import numpy as np

cdef enum:
    MAX_ITERATIONS = 100  # on one convex problem
    MAX_LOOSENINGS = 3  # likewise

cdef struct Tolerance:
    double feasibility, optimality

cdef struct Start:
    double margin, barrier  # as `ipm_start` takes them

# The numbers here and below were tuned for the fewest iterations on seeded random problems.
cdef Start FROM_NOTHING = Start(0.3, 0.1)
cdef Start FROM_STANDING = Start(0.1, 3e-3)
cdef Start FROM_GUESS = Start(0.03, 3e-4)
cdef Start RESTART = Start(0.1, 1e-2)

Answer = namedtuple("Answer", "ending x cost iterations probes error")
_ENDINGS = {
    IPM_OK: "converged", IPM_UNSUPPORTED: "unsupported", IPM_STUCK: "stuck", IPM_LATE: "late",
}


def instruction_sets():
    """Those for which there are kernels and that this processor runs, fastest first."""
    names = []
    while ipm.kernels(len(names)) != NULL:
        names.append(ipm.kernels(len(names)).decode())
    return tuple(names)


cdef inline double now() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec


cdef inline double allowed_gap(const ipm.Progress* progress, Tolerance tolerance) noexcept nogil:
    return tolerance.optimality * max(fabs(progress.cost), 1e-3)


cdef inline bint meets(const ipm.Progress* progress, Tolerance tolerance) noexcept nogil:
    return (
        progress.gap <= allowed_gap(progress, tolerance)
        and progress.primal <= tolerance.feasibility
        and progress.dual <= 10 * tolerance.optimality * max(fabs(progress.cost), 0.1)
    )


cdef class Workspace:
    """Memory for one problem, or for one sequence of linearisations of a problem.

    `solve` and `pose` start afresh: no answer depends on what came before them.
    """

    cdef ipm.Solver* solver
    cdef Problem problem
    cdef Program extra, whole, part
    cdef Load loads[MAX_EFFECTORS]
    cdef double[::1] x
    cdef double[:, :, ::1] guess
    cdef int growths, iterations, loosenings
    cdef ipm.Status status

    def __cinit__(self, instructions=None):
        self.solver = ipm.create(instruction_sets().index(instructions) if instructions else 0)
        if self.solver == NULL:
            raise MemoryError()
        self.whole, self.part, self.status = Program(), Program(), IPM_UNSUPPORTED
        self.x = np.empty(1)

    def __dealloc__(self):
        ipm.destroy(self.solver)

    @property
    def bytes(self):
        """Of the solver's own memory, which is most of the workspace."""
        return ipm.bytes(self.solver)

    @property
    def allocations(self):
        """How often the workspace has had to grow."""
        rows = self.whole.rows.allocations + self.part.rows.allocations
        return ipm.allocations(self.solver) + rows + self.growths

    cdef ipm.Status converge(self, Tolerance tolerance, bint exact, double deadline) noexcept nogil:
        """An inexact solve takes at least one step, and does not measure its last."""
        cdef const ipm.Progress* progress
        cdef ipm.Status status
        while self.iterations < MAX_ITERATIONS:
            progress = ipm.measure(self.solver)
            if exact and meets(progress, tolerance):
                return IPM_OK
            self.iterations += 1
            status = ipm.step(self.solver, 0.3 * allowed_gap(progress, tolerance))
            if status != IPM_OK or (not exact and meets(progress, tolerance)):
                return status
            # A point kept from the last problem may be jammed against limits that have now moved.
            if self.loosenings and progress.stride < 0.3:
                self.loosenings -= 1
                ipm.loosen(self.solver, min(30 * progress.gap, 3 * fabs(progress.cost)))
            if now() > deadline:
                return IPM_LATE
        return IPM_STUCK

    cdef void assemble(self, Rows* rows, const Formulation* how, unsigned skipped) noexcept nogil:
        restart(rows, reserved_by(self.problem, how), skipped)
        add_motion(rows, self.problem, self.loads, how, &self.guess[0, 0, 0])
        copy_rows(rows, &self.extra.rows)

    cdef ipm.Status load(self, const Formulation* how, const Start* start) except? IPM_STUCK nogil:
        """Loads the problem that is linearised about the guess, and starts from the guess."""
        cdef Rows* rows = &self.whole.rows
        self.assemble(rows, how, 0)
        cdef ipm.Status status = ipm.load(self.solver, rows)
        if status != IPM_OK:
            return status
        if rows.stage[0].momentum < 0:
            return IPM_UNSUPPORTED
        if rows.variables > self.x.shape[0]:
            with gil:
                self.x, self.growths = np.empty(2 * rows.variables), self.growths + 1
        seed(&self.x[0], rows, self.problem, &self.guess[0, 0, 0])
        ipm.start(self.solver, &self.x[0], start.margin, start.barrier)
        self.loosenings = 0
        return IPM_OK

    cdef ipm.Status reload(self, const Formulation* how, double error) except? IPM_STUCK nogil:
        """Writes again only the rows that depend on the guess, and keeps the solver's point."""
        # Without damping the costs stay, so steadiness keeps drawing toward the first guess.
        cdef unsigned wanted = 1u << <int>Kind.ZERO
        if how.damping > 0.0:
            wanted |= 1u << <int>Kind.SQUARES | 1u << <int>Kind.LINEAR
        self.assemble(&self.part.rows, how, ~wanted)
        cdef ipm.Status status = ipm.reload_equalities(self.solver, &self.part.rows)
        if status == IPM_OK and how.damping > 0.0:
            status = ipm.reload_costs(self.solver, &self.part.rows)
        if status == IPM_UNSUPPORTED:
            return self.load(how, &RESTART)
        ipm.loosen(self.solver, 3 * error * fabs(ipm.progress(self.solver).cost))
        self.loosenings = MAX_LOOSENINGS
        return status

    cdef answer(self, x, int iterations, probes=None, double error=INFINITY):
        if self.status == IPM_OUT_OF_MEMORY:
            raise MemoryError()
        cost = ipm.progress(self.solver).cost if self.status == IPM_OK else np.nan
        return Answer(_ENDINGS[self.status], x, cost, iterations, probes, error)

    def pose(self, Problem problem not None, Program extra not None, Formulation how, guess):
        """Linearises about `guess`, or about standing if it is None.

        `extra` holds rows on the reserved variables.
        """
        cdef bint standing = guess is None
        if how.product != Product.LINEARISED or extra.rows.variables > problem.task.reserved:
            raise ValueError("only linearised problems, with extra rows on reserved variables")
        self.problem, self.extra, self.status, self.iterations = problem, extra, IPM_UNSUPPORTED, 0
        self.guess = self.new_probes() if standing else guess.copy()
        check_shape(problem, self.guess)
        with nogil:
            if standing:
                guess_standing(&self.guess[0, 0, 0], problem)
            else:
                place_com(&self.guess[0, 0, 0], problem)
            self.status = self.load(&how, &FROM_STANDING if standing else &FROM_GUESS)

    def relinearise(self, Formulation how, double[:, :, ::1] probes, double error, bint same_rows):
        """Linearises about the last answer, which had that `error`.

        `same_rows`: the formulation differs from the last in the size of its damping at most.
        """
        if self.problem is None or self.status != IPM_OK:
            raise ValueError("no linearised problem has just been solved")
        check_shape(self.problem, probes)
        self.guess, self.iterations = probes, 0
        with nogil:
            self.status = self.reload(&how, error) if same_rows else self.load(&how, &RESTART)

    cdef new_probes(self):
        cdef const Py_ssize_t* shape = self.problem.contact_at.shape
        return np.zeros((shape[0], shape[1] + 1, SLOTS))

    def advance(self, double feasibility, double optimality, bint exact, double seconds):
        """Goes on with the linearised problem. The answer's `x` is the reserved variables."""
        if self.problem is None:
            raise ValueError("no problem has been posed")
        cdef Py_ssize_t t, effectors = self.problem.contact_at.shape[1]
        cdef const Rows* rows = &self.whole.rows
        cdef const double* before = self.problem.task.momentum
        cdef int i, done = self.iterations
        cdef Tolerance tolerance = Tolerance(feasibility, optimality)
        if self.status == IPM_OK or self.status == IPM_LATE:
            with nogil:
                self.status = self.converge(tolerance, exact, now() + seconds)
        if self.status != IPM_OK:
            return self.answer(None, self.iterations - done)
        found = self.new_probes()
        cdef double[:, :, ::1] probes = found
        cdef double* x = &self.x[0]
        ipm.read(self.solver, x)
        read_probes(rows, x, &probes[0, 0, 0], found.size)
        # The probes of the moments still hold the first linearisation.
        for t in range(rows.stage_count):
            for i in range(3):
                probes[t, effectors, SLOTS - 3 + i] = x[rows.stage[t].momentum + i] - before[i]
            before = x + rows.stage[t].momentum
        shifts = np.frombuffer(bytearray((<char*>x)[:self.problem.task.reserved * sizeof(double)]))
        error = linearisation_error(self.problem, &probes[0, 0, 0], &self.guess[0, 0, 0])
        return self.answer(shifts, self.iterations - done, found, error)

    def solve(self, Program program not None, double feasibility, double optimality):
        """One convex problem, from no guess."""
        x = np.zeros(program.rows.variables + 1)  # one spare, so that it always has an address
        cdef double[::1] values = x
        self.problem, self.iterations, self.loosenings = None, 0, 0
        with nogil:
            self.status = ipm.load(self.solver, &program.rows)
            if self.status == IPM_OK:
                ipm.start(self.solver, &values[0], FROM_NOTHING.margin, FROM_NOTHING.barrier)
                self.status = self.converge(Tolerance(feasibility, optimality), True, INFINITY)
                ipm.read(self.solver, &values[0])
        return self.answer(x[:program.rows.variables], self.iterations)

    def time_factorisation(self):
        """Seconds to form and factor the Newton matrix of the problem just solved, once."""
        if self.status != IPM_OK:
            raise ValueError("no problem has just been solved")
        cdef double start = now()
        ipm.factor(self.solver)
        return now() - start
