"""Checks where limbs are, and the forces that they give there."""

from libc.math cimport INFINITY, cos, sin, sqrt

from rtplan._native.arena cimport take
from rtplan._native.scenario cimport Bound, Bounds, Limb, Setting
from rtplan._native.trajectory cimport Trajectory
from rtplan.verification.checks cimport dot, touches
from rtplan.verification.limits cimport FORCE_TOLERANCE
from rtplan.verification.notes cimport Sample, fault, note_limit

cdef double REACH_TOLERANCE = 2e-5  # in CoM heights

cdef enum:
    REACH, MIN_HEIGHT, WORKSPACE, FORCE_LIMITS, KINDS

cdef struct Found:
    double margin, limit
    int bound


cdef inline void turn(double* vector, int axis, double angle) noexcept nogil:
    cdef int a = (axis + 1) % 3, b = (axis + 2) % 3
    cdef double cosine, sine
    if angle != 0.0:
        cosine, sine = cos(angle), sin(angle)
        vector[a], vector[b] = (
            cosine * vector[a] - sine * vector[b], sine * vector[a] + cosine * vector[b]
        )


cdef Found tightest_bound(Bounds bounds, const Pose* pose, const double* vector) noexcept nogil:
    """Of a vector in the world frame."""
    cdef Found found = Found(INFINITY, INFINITY, -1)
    cdef double[2][3] seen  # from the torso, and from the sole
    cdef const Bound* bound
    cdef double margin
    cdef int row, i, j
    if bounds.count == 0:
        return found
    for j in range(3):
        seen[0][j], seen[1][j] = vector[j], 0.0
        for i in range(3):
            seen[1][j] += pose.surface[i][j] * vector[i]
    turn(seen[0], 2, -pose.heading)
    turn(seen[0], 1, -pose.pitch)
    turn(seen[0], 0, -pose.roll)
    for row in range(<int>bounds.count):
        bound = &bounds.rows[row]
        margin = bound.limit + bound.per_heel_lift * pose.heel_lift
        margin -= dot(bound.normal, seen[bound.of_sole != 0.0])
        if not margin >= found.margin:
            found = Found(margin, bound.limit, row)
    return found


cdef void judge(Found* found, const Limb* limb, const Pose* pose) noexcept nogil:
    """Reach, min_height and workspace."""
    cdef double[3] extension
    cdef int i
    for i in range(3):
        extension[i] = limb.offset[i]
    turn(extension, 0, pose.roll)
    turn(extension, 1, pose.pitch)
    turn(extension, 2, pose.heading if extension[0] or extension[1] else 0.0)
    for i in range(3):
        extension[i] = pose.to_contact[i] - extension[i]
    found[REACH] = Found(limb.max_reach - sqrt(dot(extension, extension)), limb.max_reach, -1)
    found[MIN_HEIGHT] = Found(-pose.to_contact[2] - limb.min_height, limb.min_height, -1)
    found[WORKSPACE] = tightest_bound(limb.workspace, pose, extension)
    # Its own limit depends on the origin, so it says nothing of how tight the bound is.
    found[WORKSPACE].limit = limb.max_reach


cdef double excess_at(const Robot* robot, Py_ssize_t effector, const Pose* pose) noexcept nogil:
    """How far one limb is beyond its limits."""
    cdef Found[3] found
    judge(found, &robot.limbs[effector], pose)
    return -min(found[REACH].margin, found[MIN_HEIGHT].margin, found[WORKSPACE].margin)


def posture_excess(
    Setting setting not None, Py_ssize_t effector, to_contact, surface, double heading
):
    """How far one limb of an upright robot is beyond its limits."""
    cdef Pose pose
    if not 0 <= effector < setting.robot.count:
        raise ValueError("there is no such effector")
    pose.to_contact, pose.surface = to_contact, surface
    pose.heading, pose.roll, pose.pitch, pose.heel_lift = heading, 0.0, 0.0, 0.0
    return excess_at(&setting.robot, effector, &pose)


cdef void set_pose(
    Pose* pose, const Trajectory* plan, Py_ssize_t t, Py_ssize_t e, Py_ssize_t knot
) noexcept nogil:
    """Of the contact in one interval, at one of its knots."""
    cdef Py_ssize_t at = t * plan.effectors + e
    cdef int i
    pose.surface = plan.rotation[at]
    pose.heading, pose.roll, pose.pitch, pose.heel_lift = plan.heading[knot], 0.0, 0.0, 0.0
    for i in range(3):
        pose.to_contact[i] = plan.position[at][i] - plan.com[knot][i]
    if plan.tilt:
        pose.roll, pose.pitch = plan.tilt[2 * knot][0], plan.tilt[2 * knot + 1][0]
    if plan.heel_lift:
        pose.heel_lift = plan.heel_lift[knot * plan.effectors + e][0]


cdef int check_postures(const Case* case) except -1 nogil:
    cdef const Trajectory* plan = case.plan
    cdef const Robot* robot = &case.horizon.robot
    cdef Py_ssize_t t, knot, at, count = 0, row = 0
    for at in range(plan.intervals * plan.effectors):
        count += 2 * (plan.active[at] != 0)
    cdef Sample* samples = <Sample*>take(case.notes.arena, KINDS * count, sizeof(Sample))
    cdef double allowed = REACH_TOLERANCE * robot.height
    cdef Pose pose
    cdef Found[4] found
    cdef int e, side, i
    for at in range(plan.intervals * plan.effectors):
        if not plan.active[at]:
            continue
        t, e = at // plan.effectors, <int>(at % plan.effectors)
        set_pose(&pose, plan, t, e, t)
        found[FORCE_LIMITS] = tightest_bound(robot.limbs[e].force_limits, &pose, plan.force[at])
        for side in range(2):
            # Both ends of the interval count, but not the first knot, which is given.
            knot = max(t + side, 1)
            set_pose(&pose, plan, t, e, knot)
            judge(found, &robot.limbs[e], &pose)
            for i in range(KINDS):
                samples[i * count + row] = Sample(
                    found[i].margin, found[i].limit, plan.time[t if i == FORCE_LIMITS else knot],
                    e, found[i].bound, found[i].margin < INFINITY,
                )
            row += 1
    note_limit(case.notes, "reach", samples + REACH * count, count, allowed)
    note_limit(case.notes, "min_height", samples + MIN_HEIGHT * count, count, allowed)
    note_limit(case.notes, "workspace", samples + WORKSPACE * count, count, allowed)
    allowed = FORCE_TOLERANCE * robot.mass * case.horizon.scenario.gravity
    note_limit(case.notes, "force_limits", samples + FORCE_LIMITS * count, count, allowed)
    return 0


cdef int check_recovery(const Case* case, const Robot* robot, double since) except -1 nogil:
    """From `since` on, a robot that started beyond these limits on its posture is back."""
    cdef const Trajectory* plan = case.plan
    cdef Py_ssize_t knot, t, e
    cdef Pose pose
    for knot in range(1, plan.intervals + 1):
        for t in range(knot - 1, min(knot + 1, plan.intervals) if plan.time[knot] > since else 0):
            for e in range(plan.effectors):
                if not touches(plan, t, e):
                    continue
                set_pose(&pose, plan, t, e, knot)
                if excess_at(robot, e, &pose) > REACH_TOLERANCE * robot.height:
                    fault(
                        case.notes,
                        "{when} {who} is still beyond its reach, workspace or min_height",
                        plan.time[knot], e,
                    )
                    return 0
    return 0
