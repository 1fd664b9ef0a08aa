"""Reads a scenario into C structs, and gives back a robot that compiled code has changed."""

from libc.math cimport INFINITY
from libc.string cimport memcmp

from rtplan._native.arena cimport duplicate, take, xyz_of
from rtplan._native.terrain cimport read_terrain

from rtplan.model import scenario as derived
from rtplan.model import swings, timing
from rtplan.model.robot import biped_feet, has_toes, outward, point_feet, with_wider_workspaces


cdef class Setting(Memory):
    """What stays the same through a plan's iterations. `robot` stands in for the scenario's own."""

    def __init__(self, scenario, robot=None, terrain=()):
        read_scenario(&self.scenario, scenario, &self.arena)
        self.robot = self.scenario.robot
        if robot is not None and robot is not scenario.robot:
            read_robot(&self.robot, scenario, robot, &self.arena)
        read_terrain(&self.terrain, terrain, &self.arena)


cdef read_scenario(Scenario* to, scenario, Arena* arena):
    cdef Swing* swing = &to.swing
    read_robot(&to.robot, scenario, scenario.robot, arena)
    to.gravity, to.dt, to.euler = scenario.gravity, scenario.dt, scenario.integration == "euler"
    to.external_force = scenario.external_force
    to.time_unit, to.speed_unit = derived.time_unit(scenario), derived.speed_unit(scenario)
    to.momentum_unit = derived.momentum_unit(scenario)
    to.velocity_tolerance = derived.velocity_tolerance(scenario)
    to.resting_momentum = derived.resting_angular_momentum(scenario)
    to.weights, to.runtime = vars(scenario.weights), vars(scenario.runtime)
    swing.clearance, swing.step_over = swings.clearance(scenario), swings.step_over(scenario)
    swing.sunk_depth = swings.sunk_depth(scenario)
    swing.overlap_height = swings.overlap_height(scenario)
    swing.touchdown_speed = scenario.swing.touchdown_speed
    swing.time_to_rest = swings.time_to_rest(scenario)
    swing.foot_gap, swing.widest_bow = swings.foot_gap(scenario), swings.widest_bow(scenario)
    swing.shortest, swing.longest = timing.swing_times(scenario)
    swing.acceleration = timing.swing_acceleration(scenario)
    swing.usual_rise, swing.climb_speed = timing.climbing(scenario.robot)


cdef read_robot(Robot* to, scenario, robot, Arena* arena):
    cdef Limb* limb
    cdef Py_ssize_t e
    to.count, pair, lowest = len(robot.effectors), biped_feet(robot), robot.min_height
    to.limbs = <Limb*>take(arena, to.count, sizeof(Limb))
    to.mass, to.height, to.max_tilt = robot.mass, robot.com_height, robot.max_tilt
    to.max_angular_momentum = derived.max_angular_momentum(scenario, robot)
    to.max_rotation = derived.max_rotation(robot)
    to.step = read_step_limits(robot.step)
    to.has_toes, to.has_point_feet = has_toes(robot), bool(point_feet(robot))
    for e, (name, given) in enumerate(robot.effectors.items()):
        limb = &to.limbs[e]
        limb.is_foot, limb.in_pair = given.kind == "foot", name in pair
        limb.outward, limb.max_reach = outward(given), given.max_reach
        limb.min_height = lowest if limb.is_foot and lowest is not None else -INFINITY
        limb.offset = given.offset
        limb.cop = given.cop_x, given.cop_y
        sole = swings.swept_sole(scenario, given)
        limb.sole = sole[:2], sole[2:]
        limb.torsion, limb.heel_lift = given.torsion, given.heel_lift
        limb.max_force, limb.load_rate = given.max_force or INFINITY, given.load_rate or INFINITY
        limb.longest_swing = swings.longest_swing(scenario, given)
        read_bounds(&limb.workspace, given.workspace, arena)
        read_bounds(&limb.force_limits, given.force_limits, arena)


cdef read_bounds(Bounds* to, bounds, Arena* arena):
    cdef Bound* row
    cdef Py_ssize_t i
    to.rows, to.count = <Bound*>take(arena, len(bounds), sizeof(Bound)), len(bounds)
    for i, bound in enumerate(bounds):
        row = &to.rows[i]
        row.normal = bound.row[:3]
        row.limit, row.per_heel_lift, row.of_sole = bound.row[3:]


cdef StepLimits read_step_limits(limits) except *:
    none = {"max_length": INFINITY, "min_width": -INFINITY, "max_height": INFINITY}
    given = (
        {key: limit for key, limit in vars(limits).items() if limit is not None} if limits else {}
    )
    return none | {"max_yaw": INFINITY} | given


cdef int own_limbs(Robot* robot, Arena* arena) except -1 nogil:
    """Gives a copy of a robot limbs that it may change."""
    robot.limbs = <Limb*>duplicate(arena, robot.limbs, robot.count, sizeof(Limb))
    return 0


cdef int widen_workspaces(Robot* robot, double by, Arena* arena) except -1 nogil:
    cdef Bounds* bounds
    cdef Py_ssize_t e, row
    own_limbs(robot, arena)
    robot.workspace_room += by
    for e in range(robot.count):
        bounds = &robot.limbs[e].workspace
        bounds.rows = <Bound*>duplicate(arena, bounds.rows, bounds.count, sizeof(Bound))
        for row in range(bounds.count):
            bounds.rows[row].limit += by
    return 0


cdef changed_robot(given, const Robot* before, const Robot* after):
    """`given` was read into `before`. This is the same with the limits that `after` has."""
    cdef const Limb* limb
    cdef const Limb* old
    cdef Py_ssize_t e
    if after.workspace_room != before.workspace_room:
        given = with_wider_workspaces(given, after.workspace_room - before.workspace_room)
    changes, limbs = {}, dict(given.effectors)
    for e, (name, effector) in enumerate(given.effectors.items()):
        old, limb = &before.limbs[e], &after.limbs[e]
        if memcmp(limb.offset, old.offset, sizeof(old.offset)) or limb.max_reach != old.max_reach:
            moved = {"offset": xyz_of(limb.offset), "max_reach": limb.max_reach}
            limbs[name], changes["effectors"] = effector.model_copy(update=moved), limbs
        if limb.min_height != old.min_height:
            changes["min_height"] = limb.min_height
    if after.max_angular_momentum != before.max_angular_momentum:
        changes["max_angular_momentum"] = after.max_angular_momentum
    return given.model_copy(update=changes) if changes else given
