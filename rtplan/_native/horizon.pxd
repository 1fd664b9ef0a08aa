# schedule/horizon.py describes the fields.

from libc.stdint cimport int64_t

from rtplan._native.arena cimport Arena, Xyz
from rtplan._native.scenario cimport Robot, Scenario
from rtplan._native.terrain cimport Terrain
from rtplan.schedule.phases cimport Phase

cdef enum:
    KEYFRAME_SIZE = 22

cdef struct Centroid:
    double com[3]
    double linear_momentum[3]
    double angular_momentum[3]

cdef struct Waypoint:
    double time, tolerance
    double com[3]

cdef struct Goal:
    bint has_com, has_velocity
    bint moves  # its velocity is not zero
    double com[3]
    double velocity[3]
    double tolerance

cdef struct Schedule:
    Phase* phases
    Xyz* edges
    Py_ssize_t count, edge_count

cdef struct Horizon:
    const Scenario* scenario
    Robot robot
    Centroid initial
    Py_ssize_t intervals
    double* time
    Schedule schedule
    int64_t* contact_at
    Goal goal
    Waypoint* waypoints  # in order of time
    Py_ssize_t waypoint_count
    Terrain terrain
    bint receding
    double* airborne
    double heading  # NaN if there is none
    Xyz* tilt  # this and the next two may be NULL
    Xyz* heel_lift
    Xyz* wanted_momentum
    double clock, relative
    double free[2]
    double rotation[2]


cdef inline int64_t phase_at(
    const Horizon* horizon, Py_ssize_t interval, Py_ssize_t effector
) noexcept nogil:
    return horizon.contact_at[interval * horizon.robot.count + effector]


cdef int own_phases(Schedule* schedule, Arena* arena) except -1 nogil
cdef int find_contacts(Horizon* horizon, Arena* arena) except -1 nogil
cdef Py_ssize_t list_switches(
    double** times, const Schedule* schedule, Arena* arena
) except -1 nogil
cdef void sort_times(double* times, Py_ssize_t count) noexcept nogil
cdef Py_ssize_t first_from(const double* times, Py_ssize_t count, double time) noexcept nogil
cdef double interpolate(
    const double* times, const double* values, Py_ssize_t count, Py_ssize_t stride, double time
) noexcept nogil

cdef view_schedule(Schedule* to, schedule)
cdef schedule_of(const Schedule* schedule)
cdef centroid_of(const Centroid* centroid)
cdef read_horizon(Horizon* to, horizon, Arena* arena)
cdef horizon_of(const Horizon* horizon, scenario, robot, goal, terrain)
