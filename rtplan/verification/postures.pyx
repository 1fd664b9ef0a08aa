"""The loops of the checks on where limbs are, and on the forces that they give there."""

from libc.math cimport INFINITY, cos, sin, sqrt

from rtplan.verification.scans cimport Arrays

import numpy as np

cdef struct Limb:
    double max_reach, min_height
    double offset[3]

cdef struct Pose:
    double to_contact[3]  # from the CoM
    double surface[3][3]  # contact frame to world
    double heading, roll, pitch, heel_lift

cdef struct Found:
    double margin, limit, row


cdef inline void turn(double* vector, int axis, double angle) noexcept:
    cdef int a = (axis + 1) % 3, b = (axis + 2) % 3
    cdef double cosine, sine
    if angle != 0.0:
        cosine, sine = cos(angle), sin(angle)
        vector[a], vector[b] = (
            cosine * vector[a] - sine * vector[b], sine * vector[a] + cosine * vector[b]
        )


cdef Found tightest_bound(
    const double[:, :, ::1] bounds, Py_ssize_t limb, const Pose* pose, const double* vector
) noexcept:
    """Of a vector in the world frame."""
    cdef Found found = Found(INFINITY, INFINITY, -1)
    cdef double[2][3] seen  # from the torso, and from the sole
    cdef double margin
    cdef Py_ssize_t row
    cdef int i, j
    if bounds.shape[1] == 0:
        return found
    for j in range(3):
        seen[0][j], seen[1][j] = vector[j], 0.0
        for i in range(3):
            seen[1][j] += pose.surface[i][j] * vector[i]
    turn(seen[0], 2, -pose.heading)
    turn(seen[0], 1, -pose.pitch)
    turn(seen[0], 0, -pose.roll)
    for row in range(bounds.shape[1]):
        margin = bounds[limb, row, 3] + bounds[limb, row, 4] * pose.heel_lift
        for i in range(3):
            margin -= bounds[limb, row, i] * seen[bounds[limb, row, 5] != 0.0][i]
        if not margin >= found.margin:
            found = Found(margin, bounds[limb, row, 3], row)
    return found


cdef void judge(
    Found* found, const Limb* limb, const double[:, :, ::1] workspace, Py_ssize_t effector,
    const Pose* pose,
) noexcept:
    """Reach, min_height and workspace."""
    cdef double[3] extension
    cdef double square = 0.0
    cdef int i
    for i in range(3):
        extension[i] = limb.offset[i]
    turn(extension, 0, pose.roll)
    turn(extension, 1, pose.pitch)
    turn(extension, 2, pose.heading if extension[0] or extension[1] else 0.0)
    for i in range(3):
        extension[i] = pose.to_contact[i] - extension[i]
        square += extension[i] * extension[i]
    found[0] = Found(limb.max_reach - sqrt(square), limb.max_reach, -1)
    found[1] = Found(-pose.to_contact[2] - limb.min_height, limb.min_height, -1)
    found[2] = tightest_bound(workspace, effector, pose, extension)
    # Its own limit depends on the origin, so it says nothing of how tight the bound is.
    found[2].limit = limb.max_reach


cdef check_tables(const double[:, ::1] limbs, const double[:, :, ::1] bounds):
    if limbs.shape[1] * sizeof(double) != sizeof(Limb) or (
        bounds.shape[0] != limbs.shape[0] or bounds.shape[2] != 6
    ):
        raise ValueError("the tables do not fit each other")


def posture_excess(
    const double[:, ::1] limbs, const double[:, :, ::1] workspace, Py_ssize_t effector,
    to_contact, surface, angles,
):
    """How far one limb is beyond its limits. `angles` are the last four fields of a `Pose`."""
    cdef Pose pose
    cdef Found[3] found
    check_tables(limbs, workspace)
    if not 0 <= effector < limbs.shape[0]:
        raise ValueError("there is no such effector")
    pose.to_contact, pose.surface = to_contact, surface
    pose.heading, pose.roll, pose.pitch, pose.heel_lift = angles
    judge(found, <const Limb*>&limbs[effector, 0], workspace, effector, &pose)
    return -min(found[0].margin, found[1].margin, found[2].margin)


def posture_samples(
    Arrays plan, const double[:, ::1] limbs, const double[:, :, ::1] workspace,
    const double[:, :, ::1] force_limits, const double[:, :, :] tilt,
    const double[:, :, :] heel_lift,
):
    """Samples, as `Findings.sampled` takes them, of reach, min_height, workspace and force_limits;
    and which bound each is of. There are two for each step of each contact.

    `tilt` and `heel_lift` are the plan's.
    """
    cdef Py_ssize_t t, e, knot, count = 0, at = 0
    check_tables(limbs, workspace)
    check_tables(limbs, force_limits)
    if limbs.shape[0] != plan.effectors or (
        tilt is not None and (tilt.shape[0], tilt.shape[1], tilt.shape[2]) != (plan.steps + 1, 2, 3)
    ) or heel_lift is not None and (
        (heel_lift.shape[0], heel_lift.shape[1], heel_lift.shape[2])
        != (plan.steps + 1, plan.effectors, 3)
    ):
        raise ValueError("the tables do not fit the plan")
    for t in range(plan.steps):
        for e in range(plan.effectors):
            count += 2 * (plan.active[t, e] != 0)
    cdef double[:, :, ::1] samples = np.empty((4, count, 5))
    cdef double[:, ::1] rows = np.empty((4, count))
    cdef Pose pose
    cdef Found[4] found
    cdef double[3] force
    cdef int side, i, j
    for t in range(plan.steps):
        for e in range(plan.effectors):
            for side in range(2 * (plan.active[t, e] != 0)):
                for i in range(3):
                    force[i] = plan.force[t, e, i]
                    for j in range(3):
                        pose.surface[i][j] = plan.rotation[t, e, i, j]
                if side == 0:
                    set_angles(&pose, plan, tilt, heel_lift, t, e)
                    found[3] = tightest_bound(force_limits, e, &pose, force)
                # Both ends of the step count, but not the first knot, which is given.
                knot = max(t + side, 1)
                set_angles(&pose, plan, tilt, heel_lift, knot, e)
                for i in range(3):
                    pose.to_contact[i] = plan.position[t, e, i] - plan.com[knot, i]
                judge(found, <const Limb*>&limbs[e, 0], workspace, e, &pose)
                for i in range(4):
                    samples[i, at, 0], samples[i, at, 1] = found[i].margin, found[i].limit
                    samples[i, at, 2], samples[i, at, 3] = plan.time[t if i == 3 else knot], e
                    samples[i, at, 4], rows[i, at] = found[i].margin < INFINITY, found[i].row
                at += 1
    return samples.base, rows.base


cdef inline void set_angles(
    Pose* pose, Arrays plan, const double[:, :, :] tilt, const double[:, :, :] heel_lift,
    Py_ssize_t knot, Py_ssize_t effector,
) noexcept:
    pose.heading, pose.roll, pose.pitch, pose.heel_lift = plan.heading[knot], 0.0, 0.0, 0.0
    if tilt is not None:
        pose.roll, pose.pitch = tilt[knot, 0, 0], tilt[knot, 1, 0]
    if heel_lift is not None:
        pose.heel_lift = heel_lift[knot, effector, 0]
