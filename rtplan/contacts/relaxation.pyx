"""The convex problems of a window's nodes, which share one assembly."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcmp, memcpy

from rtplan._core.guesses cimport place_com, seed
from rtplan._core.problem cimport SLOTS, Accuracy, Contact, Formulation
from rtplan._core.riccati cimport Cutoff, Start, Workspace
from rtplan._core.rows cimport (
    Kind, Program, Rows, add_entries, copy_rows, open_block, open_row, read_probes, restart,
)
from rtplan._native.arena cimport (
    Memory, Xy, address_of, arena_reset, copy_in, copy_out, out_of_memory, take,
)
from rtplan.contacts.presolve cimport (
    Presolve, begin_presolve, reduce_point, restore_point, settle_equalities, settle_unloaded,
    write_own, write_shared,
)
from rtplan.momentum.motion cimport ControlProblem

from collections import namedtuple

import numpy as np

from rtplan._core.problem import CONTACT

# Tuned for the fewest iterations on the nodes of seeded walks.
cdef Start FROM_ROUTE = Start(0.1, 1e-2), FROM_PARENT = Start(0.05, 5e-3)
cdef double FEASIBILITY = 1e-7
# In weights and CoM heights: no optimum is further from an iterate, and few are more than near.
cdef double FAR = 2.0, NEAR = 0.1

Solution = namedtuple("Solution", "x cost probes solver")


class OutOfTime(Exception):
    """The deadline has passed in the middle of a solve."""


cdef write_blocks(Rows* rows, int reserved, blocks):
    """Each row is dense over the reserved variables, with the constant last."""
    cdef const double* row
    cdef Py_ssize_t i
    cdef int column
    cdef Kind kind
    restart(rows, reserved, 0)
    for kind, given in blocks:
        matrix = np.ascontiguousarray(given, float)
        if matrix.shape[1:] != (reserved + 1,):
            raise ValueError("a row does not fit the reserved variables")
        open_block(rows, kind)
        for i in range(len(matrix)):
            row = <double*>address_of(matrix) + i * (reserved + 1)
            open_row(rows, row[reserved])
            for column in range(reserved):
                add_entries(rows, &column, row + column, 1, 1.0)
    if rows.out_of_memory:
        raise MemoryError()


cdef class Restriction(Program):
    """What one choice's open options ask: rows; and of the contact in `slot`, that it is this row
    of the table, or without one, that it bears no load."""

    cdef Py_ssize_t slot
    cdef Contact contact
    cdef bint unloaded

    def __init__(self, int reserved, blocks, Py_ssize_t slot=-1, contact=None):
        write_blocks(&self.rows, reserved, blocks)
        self.slot, self.unloaded = slot, slot >= 0 and contact is None
        if contact is not None:
            table = np.array([contact], CONTACT)
            memcpy(&self.contact, address_of(table), sizeof(Contact))


cdef class Relaxation(ControlProblem):
    """`assemblies` counts them: the rows are written again only when a friction cone changes."""

    cdef Formulation how
    cdef double* guess
    cdef Workspace shared
    cdef Memory memory
    cdef Presolve node
    cdef bint is_assembled
    cdef readonly int assemblies

    def open(self, table, contact_at, facing, int reserved, blocks, how, guess):
        """Gives it that many variables of the caller's, and the blocks of rows on them that hold at
        every node. `facing` is as in `Problem`."""
        cdef Py_ssize_t n = self.problem.intervals, turns = facing.shape[1] - 1
        if table.dtype is not CONTACT or len(table) != self.problem.contact_count:
            raise ValueError("the table does not hold the window's contacts")
        if contact_at.max() >= self.problem.contact_count or 2 * turns > reserved:
            raise ValueError("a contact or a yaw does not exist")
        memcpy(self.problem.contacts, address_of(table), len(table) * sizeof(Contact))
        self.problem.task.reserved, self.problem.turns = reserved, turns
        self.problem.facing = <Xy*>copy_in(&self.arena, facing, (n + 1, turns + 1, 2))
        self.problem.contact_at = <int64_t*>copy_in(
            &self.arena, contact_at, (n, self.problem.effectors), np.int64
        )
        self.answer.reserved = <double*>take(&self.arena, reserved, sizeof(double))
        write_blocks(&self.reserved.rows, reserved, blocks)
        self.how, self.guess = how.for_core(), self.read_guess(guess)
        place_com(self.guess, &self.problem)
        self.shared, self.memory = Workspace(), Memory()

    cdef assemble_for(self, list restrictions):
        cdef Restriction each
        cdef Contact* contact
        for each in restrictions:
            if (
                each.slot >= self.problem.contact_count
                or each.rows.variables != self.problem.task.reserved
            ):
                raise ValueError("a restriction is for another window")
            if each.slot >= 0 and not each.unloaded:
                contact = &self.problem.contacts[each.slot]
                self.is_assembled &= not memcmp(contact, &each.contact, sizeof(Contact))
                contact[0] = each.contact
        if not self.is_assembled:
            self.shared.assemble(&self.problem, &self.reserved.rows, &self.how, self.guess)
            self.is_assembled, self.assemblies = True, self.assemblies + 1

    def program_of(self, list restrictions):
        """A node's rows, with all of the window's variables."""
        cdef Program program = Program()
        cdef Restriction each
        self.assemble_for(restrictions)
        restart(&program.rows, self.shared.whole.rows.variables, 0)
        copy_rows(&program.rows, &self.shared.whole.rows)
        for each in restrictions:
            copy_rows(&program.rows, &each.rows)
        return program

    cdef presolve(self, list restrictions):
        """Into the workspace."""
        cdef const Rows* shared = &self.shared.whole.rows
        cdef Rows* rows = &self.workspace.whole.rows
        cdef Restriction each
        arena_reset(&self.memory.arena)
        begin_presolve(&self.node, shared, &self.memory.arena)
        for each in restrictions:
            settle_equalities(&self.node, &each.rows)
            if each.unloaded:
                settle_unloaded(&self.node, shared, each.slot)
        write_shared(&self.node, rows, shared)
        for each in restrictions:
            write_own(&self.node, rows, &each.rows)
        if rows.out_of_memory:
            out_of_memory()
        self.workspace.make_room(shared.variables)

    cdef start_from(self, near):
        cdef Py_ssize_t reserved = self.node.reserved
        cdef const double* probes = self.guess
        if near is not None:
            shape = self.problem.intervals, self.problem.effectors + 1, SLOTS
            probes = <double*>copy_in(&self.memory.arena, near.probes, shape)
        seed(self.shared.x, &self.shared.whole.rows, &self.problem, probes)
        if near is not None:
            x = copy_in(&self.memory.arena, near.x, (reserved,))
            memcpy(self.shared.x, x, reserved * sizeof(double))
        reduce_point(&self.node, self.workspace.x, self.shared.x)
        self.workspace.start_at(
            &self.workspace.whole.rows, FROM_ROUTE if near is None else FROM_PARENT
        )

    cdef solution(self):
        cdef double* x = self.shared.x
        restore_point(&self.node, x, self.workspace.x)
        read_probes(&self.shared.whole.rows, x, self.answer.probes, self.slots)
        probes = copy_out(
            self.answer.probes, (self.problem.intervals, self.problem.effectors + 1, SLOTS)
        )
        cost = self.answer.cost + self.node.cost
        return Solution(copy_out(x, self.node.reserved), cost, probes, self.solver)

    def solve_node(
        self, list restrictions, double optimality, bint structured, near=None,
        double cutoff=INFINITY, bint hasty=False, double deadline=INFINITY,
    ):
        """None if it has no solution, or ECOS finds none.

        The structured solver starts from the solution `near`, gives None once it has shown that
        none costs less than `cutoff`, or if `hasty` once that is likely, and raises `OutOfTime`.
        If it gets stuck, ECOS solves.
        """
        cdef Accuracy accuracy = Accuracy(FEASIBILITY, optimality)
        cdef bint solved
        self.assemble_for(restrictions)
        self.structured, self.effort.deadline = structured, deadline
        self.borrow_workspace()
        try:
            self.presolve(restrictions)
            if self.node.infeasible:
                return None
            if structured:
                self.start_from(near)
                self.workspace.cutoff = Cutoff(cutoff - self.node.cost, NEAR if hasty else FAR)
                with nogil:
                    solved = self.converge(accuracy, True)
                if solved:
                    self.keep_answer(self.workspace.read())
                    return self.solution()
                if self.effort.is_late():
                    raise OutOfTime()
                if self.workspace.is_cut_off():
                    return None
            self.structured = False
            return self.solution() if self.solve_conic(&self.how, accuracy) else None
        finally:
            self.finish()
