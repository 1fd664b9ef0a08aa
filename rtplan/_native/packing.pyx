"""A plan in the bytes that are published, made and sampled by the controller's own C code."""

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy, memset, strlen

from rtplan._native.arena cimport Memory, Xyz, copy_in, duplicate, take
from rtplan._native.bridge cimport (
    RTP_EULER, RTP_EXACT, RTP_MAX_EFFECTORS, rtp_error_detail, rtp_measure_plan, rtp_open_packed,
    rtp_pack_plan, rtp_plan, rtp_trajectory_sample,
)
from rtplan._native.scenario cimport Setting
from rtplan._native.trajectory cimport read_swings, read_trajectory

from rtplan.errors import InputError


cdef void write_wrench(double* wrench, const Trajectory* plan, Py_ssize_t at) noexcept nogil:
    """The force, then the moment about the contact's origin."""
    cdef const double* force = plan.force[at]
    cdef double[3] lever
    cdef int i, j, k
    for i in range(3):
        lever[i] = plan.rotation[at][i][0] * plan.cop[at][0]
        lever[i] += plan.rotation[at][i][1] * plan.cop[at][1]
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        wrench[i] = force[i]
        wrench[3 + i] = lever[j] * force[k] - lever[k] * force[j]
        wrench[3 + i] += plan.torque[at] * plan.rotation[at][i][2]


cdef const char* pack_plan(
    rtp_trajectory* packed, const Scenario* scenario, const Trajectory* plan,
    const double* holding, Arena* arena,
) except NULL nogil:
    """`holding` is the (E, 6) wrenches after its end, or NULL. Returns why the library refuses
    the plan, or an empty string."""
    cdef Py_ssize_t i, loads = plan.intervals * plan.effectors
    cdef Xyz* heading = <Xyz*>take(arena, plan.intervals + 1, sizeof(Xyz))
    cdef double* wrenches = <double*>take(arena, 6 * loads, sizeof(double))
    cdef uint32_t* offsets = <uint32_t*>take(arena, plan.effectors + 1, sizeof(uint32_t))
    cdef rtp_plan given
    cdef uint64_t size = 0
    for i in range(plan.intervals + 1):
        heading[i][0], heading[i][1] = plan.heading[i], plan.heading_rate[i]
        heading[i][2] = plan.heading_acceleration[i]
    for i in range(loads):
        write_wrench(&wrenches[6 * i], plan, i)
    for i in range(plan.effectors + 1):
        offsets[i] = <uint32_t>plan.keyframe_offsets[i]
    memset(&given, 0, sizeof(given))
    given.integration = RTP_EULER if scenario.euler else RTP_EXACT
    given.steps = <uint32_t>plan.intervals
    given.effector_count = <uint32_t>min(plan.effectors, RTP_MAX_EFFECTORS + 1)
    given.mass, given.gravity = scenario.robot.mass, scenario.gravity
    memcpy(given.external_force, scenario.external_force, sizeof(Xyz))
    given.time, given.com, given.heading = plan.time, <double*>plan.com, <double*>heading
    given.linear_momentum = <double*>plan.linear_momentum
    given.angular_momentum = <double*>plan.angular_momentum
    given.active, given.wrench, given.holding_wrench = plan.active, wrenches, holding
    given.keyframe_offsets, given.keyframes = offsets, plan.keyframes
    given.tilt, given.heel_lift = <double*>plan.tilt, <double*>plan.heel_lift
    if rtp_measure_plan(&given, &size) or rtp_pack_plan(&given, take(arena, size, 1), packed):
        return <const char*>duplicate(arena, rtp_error_detail(), strlen(rtp_error_detail()) + 1, 1)
    return ""


cdef int refuse() except -1 with gil:
    raise InputError(rtp_error_detail().decode())


cdef int sample(const rtp_trajectory* packed, double time, rtp_reference* to) except -1 nogil:
    to.struct_size = sizeof(rtp_reference)
    return refuse() if rtp_trajectory_sample(packed, time, to) < 0 else 0


cdef bytes bytes_of(const rtp_trajectory* packed):
    return (<const char*>packed.view.head)[:packed.bytes]


cdef view_packed(rtp_trajectory* to, bytes packed):
    """In place: valid while the bytes live."""
    if not rtp_open_packed(<const char*>packed, len(packed), to):
        raise ValueError("these bytes are no packed plan")


def pack(scenario, plan, holding=None):
    """The plan as the sampler reads it. `holding` is the (E, 6) wrenches after its end."""
    cdef Setting setting = Setting(scenario)
    cdef Memory memory = Memory()
    cdef Trajectory arrays
    cdef rtp_trajectory packed
    cdef const double* held = NULL
    cdef const char* refusal
    try:
        read_trajectory(&arrays, plan, &memory.arena)
    except ValueError as error:
        raise InputError(str(error)) from None
    read_swings(&arrays, plan, &memory.arena)
    if holding is not None:
        held = <double*>copy_in(&memory.arena, holding, (arrays.effectors, 6))
    with nogil:
        refusal = pack_plan(&packed, &setting.scenario, &arrays, held, &memory.arena)
    if refusal[0]:
        raise InputError(refusal.decode())
    return bytes_of(&packed)
