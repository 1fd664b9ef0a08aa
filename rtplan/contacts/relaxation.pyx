"""The convex problems of a window's nodes, which share its tables and its dynamics."""

from libc.stdint cimport int64_t
from libc.string cimport memcpy

from rtplan._core.problem cimport SLOTS, Accuracy, Contact, Formulation
from rtplan._core.rows cimport Kind, Rows, add_entries, open_block, open_row, restart
from rtplan._native.arena cimport Xy, address_of, copy_in, copy_out, take
from rtplan.momentum.motion cimport ControlProblem

import numpy as np

from rtplan._core.problem import CONTACT


cdef class Relaxation(ControlProblem):
    cdef Formulation how
    cdef double* guess
    cdef int* columns

    def open(self, int reserved, contact_at, facing, how, guess):
        """Gives it that many variables of the caller's, of which `facing` is as in `Problem`."""
        cdef Py_ssize_t i, n = self.problem.intervals, turns = facing.shape[1] - 1
        if contact_at.max() >= self.problem.contact_count or 2 * turns > reserved:
            raise ValueError("a contact or a yaw does not exist")
        self.problem.task.reserved, self.problem.turns = reserved, turns
        self.problem.facing = <Xy*>copy_in(&self.arena, facing, (n + 1, turns + 1, 2))
        self.problem.contact_at = <int64_t*>copy_in(
            &self.arena, contact_at, (n, self.problem.effectors), np.int64
        )
        self.answer.reserved = <double*>take(&self.arena, reserved, sizeof(double))
        self.how, self.guess = how.for_core(), self.read_guess(guess)
        self.columns = <int*>take(&self.arena, reserved, sizeof(int))
        for i in range(reserved):
            self.columns[i] = <int>i

    def narrow(self, table, blocks, double stiffness):
        """To one node: its contacts, and its rows, each dense with the constant last. With a
        `stiffness`, equalities become costs: their rows, times that, squared."""
        cdef Rows* rows = &self.reserved.rows
        cdef int count = self.problem.task.reserved
        cdef const double* row
        cdef double scale
        cdef Py_ssize_t i
        cdef Kind kind
        if table.dtype is not CONTACT or len(table) != self.problem.contact_count:
            raise ValueError("the table does not hold the window's contacts")
        memcpy(self.problem.contacts, address_of(table), len(table) * sizeof(Contact))
        restart(rows, count, 0)
        for kind, given in blocks:
            matrix = np.ascontiguousarray(given, float)
            if matrix.shape[1:] != (count + 1,):
                raise ValueError("a row does not fit the reserved variables")
            scale = stiffness if stiffness and kind == Kind.ZERO else 1.0
            open_block(rows, Kind.SQUARES if scale != 1.0 else kind)
            row = <double*>address_of(matrix)
            for i in range(len(matrix)):
                open_row(rows, scale * row[i * (count + 1) + count])
                add_entries(rows, self.columns, row + i * (count + 1), count, scale)

    def solve_node(self, double feasibility, double optimality, bint structured):
        """The reserved variables, the cost and the probes. None if there is no answer."""
        cdef bint solved
        self.structured = structured
        self.borrow_workspace()
        try:
            with nogil:
                solved = self.solve_convex(&self.how, Accuracy(feasibility, optimality), self.guess)
        finally:
            self.finish()
        if not solved:
            return None
        shape = self.problem.intervals, self.problem.effectors + 1, SLOTS
        x = copy_out(self.answer.reserved, self.problem.task.reserved)
        return x, self.answer.cost, copy_out(self.answer.probes, shape)
