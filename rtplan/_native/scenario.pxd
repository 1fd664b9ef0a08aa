# A scenario's robot and settings, in SI units, with every default filled in. A limit that is not
# given is infinite.

from rtplan._native.arena cimport Arena, Memory
from rtplan._native.terrain cimport Terrain

cdef struct Bound:
    # normal · v ≤ limit + per_heel_lift · heel_lift, along the axes of the torso or of the sole.
    double normal[3]
    double limit, per_heel_lift, of_sole

cdef struct Bounds:
    Bound* rows
    Py_ssize_t count

cdef struct Limb:
    bint is_foot
    bint in_pair  # it is one of the two feet between which the step limits hold
    int outward  # the sign of y on its side, or 0
    double offset[3]
    double max_reach, min_height
    double cop[2][2]  # by axis: lowest, highest
    double sole[2][2]  # likewise, as a swing sweeps it
    double torsion, max_force, load_rate, heel_lift, longest_swing
    Bounds workspace, force_limits

cdef struct StepLimits:
    double max_length, min_width, max_height, max_yaw

cdef struct Robot:
    Limb* limbs
    Py_ssize_t count
    double mass, height, max_angular_momentum, max_tilt
    double max_rotation[2]
    StepLimits step
    bint has_toes, has_point_feet
    double workspace_room  # what `widen_workspaces` has added

cdef struct Weights:
    double spin, sag, rotation, waypoint, goal, foothold, timing

cdef struct Swing:
    # Named as in model/swings.py and model/timing.py.
    double clearance, step_over, sunk_depth, overlap_height, touchdown_speed, time_to_rest
    double foot_gap, widest_bow, shortest, longest, acceleration, usual_rise, climb_speed

cdef struct Runtime:
    double rate, horizon, max_state_age, commit_time, early_window, max_late, tolerance

cdef struct Scenario:
    Robot robot
    double gravity, dt
    double external_force[3]
    bint euler
    double time_unit, speed_unit, momentum_unit, velocity_tolerance, resting_momentum
    Weights weights
    Swing swing
    Runtime runtime


cdef class Setting(Memory):
    cdef Scenario scenario
    cdef Robot robot
    cdef Terrain terrain


cdef StepLimits read_step_limits(limits) except *
cdef int own_limbs(Robot* robot, Arena* arena) except -1 nogil
cdef int widen_workspaces(Robot* robot, double by, Arena* arena) except -1 nogil
cdef changed_robot(given, const Robot* before, const Robot* after)
