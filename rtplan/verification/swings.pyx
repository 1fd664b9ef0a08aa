"""Checks the swings as a controller would get them: through its sampler."""

from libc.math cimport fmax

from rtplan._native.arena cimport Matrix
from rtplan._native.bridge cimport rtp_reference
from rtplan._native.horizon cimport KEYFRAME_SIZE
from rtplan._native.packing cimport sample
from rtplan._native.trajectory cimport Trajectory
from rtplan.verification.checks cimport differ
from rtplan.verification.feet cimport check_feet
from rtplan.verification.notes cimport fault
from rtplan.verification.schedule cimport SAME_POSE
from rtplan.verification.sweeps cimport check_terrain, frame_of


cdef int check_poses(const Case* case, const rtp_trajectory* packed) except -1 nogil:
    cdef const Trajectory* plan = case.plan
    cdef rtp_reference sampled
    cdef Matrix frame
    cdef Py_ssize_t t, e, at
    for t in range(plan.intervals):
        sample(packed, plan.time[t], &sampled)
        for e in range(plan.effectors):
            at = t * plan.effectors + e
            frame_of(&frame[0][0], sampled.effectors[e].quaternion)
            if differ(sampled.effectors[e].position, plan.position[at], 3, SAME_POSE) or differ(
                &frame[0][0], &plan.rotation[at][0][0], 9, SAME_POSE
            ):
                fault(case.notes, "{when} {who} is not where its keyframes put it", plan.time[t], e)
                return 0
    return 0


cdef int check_smoothness(const Case* case, const rtp_trajectory* packed) except -1 nogil:
    """The sampler is smooth within the keyframes, except between two of one time."""
    cdef const Trajectory* plan = case.plan
    cdef const Py_ssize_t* offsets = plan.keyframe_offsets
    cdef const double* frame
    cdef double end = plan.time[plan.intervals]
    cdef rtp_reference before, after
    cdef Py_ssize_t e, row
    for e in range(plan.effectors):
        if (
            plan.keyframes[KEYFRAME_SIZE * offsets[e]] > 0
            or plan.keyframes[KEYFRAME_SIZE * (offsets[e + 1] - 1)] < end
        ):
            fault(case.notes, "a limb's keyframes do not span the plan")
            break
    for e in range(plan.effectors):
        for row in range(offsets[e], offsets[e + 1] - 1):
            frame = &plan.keyframes[KEYFRAME_SIZE * row]
            if frame[0] != frame[KEYFRAME_SIZE] or not 0 < frame[0] <= end:
                continue
            if not differ(frame, frame + KEYFRAME_SIZE, KEYFRAME_SIZE, SAME_POSE):
                continue
            # Only a landing may end with a speed, and only one contact may give way to another.
            sample(packed, fmax(frame[0] - 1e-8, 0.0), &before)
            sample(packed, frame[0], &after)
            if not after.effectors[e].active or (
                differ(frame + 1, frame + 1 + KEYFRAME_SIZE, 7, SAME_POSE)
                and not before.effectors[e].active
            ):
                fault(case.notes, "{when} {who} jerks in the air", frame[0], e)
                return 0
    return 0


cdef int check_swings(const Case* case, const rtp_trajectory* packed) except -1 nogil:
    check_poses(case, packed)
    check_smoothness(case, packed)
    check_feet(case)
    return check_terrain(case, packed)
