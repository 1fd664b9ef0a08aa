"""One horizon, as the core assembles it: its tables, and the variables that outlive an interval."""

from rtplan._core.affine cimport Affine, add_variable, set_constant
from rtplan._core.footholds cimport Shifts, add_polygons, add_step_limits
from rtplan._core.heading cimport mean_heading
from rtplan._core.rows cimport Kind, Rows, add_row, add_square_cost, open_block, restart
from rtplan._core.stances cimport Stances, list_stances
from rtplan._core.strides cimport add_separations, add_stride_costs, add_swing_limits
from rtplan._core.switches cimport Switches
from rtplan._native.arena cimport copy_in, copy_out, duplicate, take
from rtplan._native.horizon cimport read_horizon
from rtplan.momentum.attitude cimport heel_lift_along, tilt_along
from rtplan.momentum.tables cimport fill_problem
from rtplan.schedule.phases cimport rows_of

from rtplan._core.problem import CONTACT
from rtplan.schedule.phases import copy_of
from rtplan.schedule.point_feet import turned_with_feet

# On a single plan's times. At rest they change nothing else, and should then stay as given.
cdef double FAINT = 2e-4


cdef class Description(Memory):
    """`heading` stands in for the (N+1) yaws that would follow from the footholds.

    `reserved` holds the rows on footholds' shifts and switches' delays.
    """

    def __cinit__(self):
        self.units, self.reserved = Units(), Program()

    def __init__(self, horizon, heading=None):
        cdef Horizon given
        self.horizon = horizon
        read_horizon(&given, horizon, &self.arena)
        if heading is not None:
            self.given_heading = <double*>copy_in(&self.arena, heading, (given.intervals + 1,))
        elif given.robot.has_point_feet and not given.receding:
            # The loop turns its point feet as it schedules them.
            phases = copy_of(horizon.schedule.phases)
            phases["rotation"] = turned_with_feet(horizon.robot, phases)
            self.turned = <Phase*>duplicate(
                &self.arena, rows_of(phases), len(phases), sizeof(Phase)
            )
        self.describe(&given, NULL)

    cdef int describe(self, const Horizon* horizon, const Spans* spans) except -1 nogil:
        """The horizon's arrays must outlast this. Without `spans`, the times are fixed."""
        cdef Attitude* attitude = &self.attitude
        cdef const Phase* phases = self.turned
        cdef Stances stances
        self.posed = horizon[0]
        attitude.heading, attitude.tilt = self.given_heading, NULL
        if attitude.heading == NULL:
            if phases == NULL:
                phases = horizon.schedule.phases
            list_stances(&stances, horizon, phases, &self.arena)
            attitude.heading = mean_heading(horizon, stances, &self.arena)
        if horizon.robot.max_tilt:
            attitude.tilt = tilt_along(horizon, &self.arena)
        heel_lift_along(&attitude.heel_lift, horizon, &self.arena)
        self.units.fit(horizon, attitude.heading[0])
        fill_problem(&self.problem, horizon, attitude, self.units, &self.arena)
        return self.reserve(spans)

    cdef int reserve(self, const Spans* spans) except -1 nogil:
        cdef Rows* rows = &self.reserved.rows
        cdef double weight = self.posed.scenario.weights.foothold
        cdef Py_ssize_t c, count = self.posed.schedule.count
        cdef int* first = <int*>take(&self.arena, count, sizeof(int))
        cdef Shifts shifts = Shifts(
            &self.posed, count, first, self.problem.task.reserved, self.units.length, rows
        )
        for c in range(count):
            first[c] = <int>self.problem.contacts[c].first_shift
        restart(rows, shifts.variables, 0)
        if not (shifts.variables or spans):
            return 0
        add_polygons(&shifts, weight - weight * self.posed.relative)
        add_step_limits(&shifts)
        if spans:
            self.add_spans(spans)
        add_separations(&shifts)
        add_stride_costs(&shifts, weight * self.posed.relative)
        if self.posed.receding or spans:
            add_swing_limits(&shifts, &self.problem.switches)
        self.problem.task.reserved = rows.variables
        return 0

    cdef int add_spans(self, const Spans* spans) except -1 nogil:
        """A variable for the delay of each free switch, with the spans' limits and costs."""
        cdef Rows* rows = &self.reserved.rows
        cdef double* time = <double*>take(&self.arena, spans.count + 1, sizeof(double))
        cdef double unit = self.units.time
        cdef double weight = self.posed.scenario.weights.timing if self.posed.receding else FAINT
        cdef int span, first = rows.variables, free = <int>spans.count - spans.ends_fixed
        cdef Affine gain
        for span in range(<int>spans.count + 1):
            time[span] = spans.switches[span] / unit
        self.problem.switches = Switches(time, <int>spans.count + 1, free, first)
        rows.variables += free
        for span in range(<int>spans.count):
            set_constant(&gain, 0.0)
            if span < free:
                add_variable(&gain, first + span, 1.0)
            if span:
                add_variable(&gain, first + span - 1, -1.0)
            open_block(rows, Kind.NONNEGATIVE)
            add_row(rows, -spans.least[span] / unit, &gain, 1.0)
            add_row(rows, spans.most[span] / unit, &gain, -1.0)
            add_square_cost(rows, &gain, -spans.stretch[span] / unit, weight)
        return 0

    @property
    def heading(self):
        return copy_out(self.attitude.heading, self.posed.intervals + 1)

    @property
    def contacts(self):
        """A copy of the core's table, with a row for each phase."""
        return copy_out(self.problem.contacts, self.problem.contact_count, CONTACT)
