# What the planner uses of firmware_bridge. Its headers describe the fields.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

cdef extern from "packed.h" nogil:
    enum:
        RTP_MAX_EFFECTORS
        RTP_EXACT
        RTP_EULER

    ctypedef struct rtp_effector_state:
        uint32_t active
        double position[3]
        double quaternion[4]

    ctypedef struct rtp_state:
        uint32_t odometry_resets
        int64_t stamp_ns
        double com[3]
        double linear_momentum[3]
        double angular_momentum[3]
        double torso_quaternion[4]
        rtp_effector_state effectors[32]

    ctypedef struct rtp_effector_reference:
        uint32_t active
        double position[3]
        double quaternion[4]
        double velocity[3]
        double angular_velocity[3]
        double acceleration[3]
        double angular_acceleration[3]
        double heel_lift, heel_lift_rate, heel_lift_acceleration

    ctypedef struct rtp_reference:
        uint32_t struct_size
        double mass
        double com[3]
        double com_velocity[3]
        double angular_momentum[3]
        double heading
        double tilt[2]
        double tilt_rate[2]
        double tilt_acceleration[2]
        rtp_effector_reference effectors[32]

    ctypedef struct rtp_plan:
        uint32_t struct_size, integration, steps, effector_count
        double mass, gravity
        double external_force[3]
        const double* time
        const double* com
        const double* linear_momentum
        const double* angular_momentum
        const double* heading
        const uint8_t* active
        const double* wrench
        const double* holding_wrench
        const uint32_t* keyframe_offsets
        const double* keyframes
        const double* tilt
        const double* heel_lift

    ctypedef struct plan_view:
        const void* head

    ctypedef struct rtp_trajectory:
        plan_view view
        uint64_t bytes

    int32_t rtp_measure_plan(const rtp_plan* plan, uint64_t* size)
    int32_t rtp_pack_plan(const rtp_plan* plan, void* zeros, rtp_trajectory* trajectory)
    uint32_t rtp_open_packed(const void* packed, uint64_t size, rtp_trajectory* trajectory)
    int32_t rtp_trajectory_sample(const rtp_trajectory* plan, double time, rtp_reference* to)
    const char* rtp_error_detail()
