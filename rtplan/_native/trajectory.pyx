"""A plan's arrays between Python and C."""

from libc.string cimport memset

from rtplan._native.arena cimport copy_in, copy_out
from rtplan._native.horizon cimport KEYFRAME_SIZE

import numpy as np

from rtplan.errors import InputError


cdef read_trajectory(Trajectory* to, plan, Arena* arena):
    """Without its swings. Raises `ValueError` unless the arrays fit each other."""
    memset(to, 0, sizeof(Trajectory))
    n, e = to.intervals, to.effectors = len(plan.time) - 1, len(plan.effectors)
    to.time = <double*>copy_in(arena, plan.time, (n + 1,))
    to.heading = <double*>copy_in(arena, plan.heading, (n + 1,))
    to.com = <Xyz*>copy_in(arena, plan.com, (n + 1, 3))
    to.linear_momentum = <Xyz*>copy_in(arena, plan.linear_momentum, (n + 1, 3))
    to.angular_momentum = <Xyz*>copy_in(arena, plan.angular_momentum, (n + 1, 3))
    to.active = <unsigned char*>copy_in(arena, plan.active, (n, e), bool)
    to.position = <Xyz*>copy_in(arena, plan.position, (n, e, 3))
    to.force = <Xyz*>copy_in(arena, plan.force, (n, e, 3))
    to.rotation = <Matrix*>copy_in(arena, plan.rotation, (n, e, 3, 3))
    to.cop = <Xy*>copy_in(arena, plan.cop, (n, e, 2))
    to.torque = <double*>copy_in(arena, plan.torque, (n, e))
    if plan.tilt is not None:
        to.tilt = <Xyz*>copy_in(arena, plan.tilt, (n + 1, 2, 3))
    if plan.heel_lift is not None:
        to.heel_lift = <Xyz*>copy_in(arena, plan.heel_lift, (n + 1, e, 3))


cdef read_swings(Trajectory* to, plan, Arena* arena):
    """Adds them to a trajectory that has been read. Raises `InputError` unless they fit it."""
    rate, acceleration = plan.heading_rate, plan.heading_acceleration
    offsets, keyframes, knots = plan.keyframe_offsets, plan.keyframes, (to.intervals + 1,)
    if keyframes is None or offsets is None or rate is None or acceleration is None:
        raise InputError(
            "the plan has no swings: sampling needs its keyframes, keyframe_offsets, "
            "heading_rate and heading_acceleration"
        )
    if not all([0 <= offset <= len(keyframes) for offset in offsets.ravel().tolist()]):
        raise InputError("keyframe_offsets points outside keyframes")
    try:
        to.heading_rate = <double*>copy_in(arena, rate, knots)
        to.heading_acceleration = <double*>copy_in(arena, acceleration, knots)
        to.keyframe_offsets = <Py_ssize_t*>copy_in(arena, offsets, (to.effectors + 1,), np.intp)
        to.keyframes = <double*>copy_in(
            arena, keyframes, (to.keyframe_offsets[to.effectors], KEYFRAME_SIZE)
        )
    except ValueError as error:
        raise InputError(f"the swings do not fit the plan: {error}") from None


cdef dict arrays_of(const Trajectory* plan):
    """The fields of Python's trajectory, but for its effectors and those of `swings_of`."""
    n, e = plan.intervals, plan.effectors
    return {
        "time": copy_out(plan.time, n + 1),
        "com": copy_out(plan.com, (n + 1, 3)),
        "linear_momentum": copy_out(plan.linear_momentum, (n + 1, 3)),
        "angular_momentum": copy_out(plan.angular_momentum, (n + 1, 3)),
        "heading": copy_out(plan.heading, n + 1),
        "active": copy_out(plan.active, (n, e), bool),
        "position": copy_out(plan.position, (n, e, 3)),
        "rotation": copy_out(plan.rotation, (n, e, 3, 3)),
        "force": copy_out(plan.force, (n, e, 3)),
        "cop": copy_out(plan.cop, (n, e, 2)),
        "torque": copy_out(plan.torque, (n, e)),
        "tilt": copy_out(plan.tilt, (n + 1, 2, 3)),
        "heel_lift": copy_out(plan.heel_lift, (n + 1, e, 3)),
    }


cdef dict swings_of(const Trajectory* plan):
    return {
        "keyframes": copy_out(
            plan.keyframes, (plan.keyframe_offsets[plan.effectors], KEYFRAME_SIZE)
        ),
        "keyframe_offsets": copy_out(plan.keyframe_offsets, plan.effectors + 1, np.intp),
        "heading_rate": copy_out(plan.heading_rate, plan.intervals + 1),
        "heading_acceleration": copy_out(plan.heading_acceleration, plan.intervals + 1),
    }
