/* The link between rtplan and a real-time controller. The manual is docs/controller.md.
 *
 * SI units and radians. Vectors are in the world frame, z up. Quaternions are w, x, y, z and turn
 * the body's frame into the world's. Times named *_ns are on the channel's clock.
 *
 * Zero each struct that you pass, then set its struct_size to its sizeof. Later releases only use
 * reserved fields or add fields at the end, and zero always asks for the earlier behaviour.
 *
 * One thread at a time may use a channel. Only rtp_connect may run beside that thread. */
#ifndef RTPLAN_BRIDGE_H
#define RTPLAN_BRIDGE_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifndef RTP_API
#define RTP_API __attribute__((visibility("default")))
#endif

#define RTP_LAYOUT_VERSION 1
#define RTP_MAX_EFFECTORS 32
#define RTP_NAME_SIZE 128 /* bytes of UTF-8 in an effector's name, with the final NUL */

/* What rtp_sample answers. Every status but RTP_NO_PLAN comes with a complete reference. */
enum rtp_status {
    RTP_OK = 0,
    RTP_NO_PLAN = 1, /* no plan has started yet */
    RTP_STALE = 2,   /* the planner's heartbeat has stopped; the plan goes on */
    RTP_HOLDING = 3, /* the plan has ended: its final stance, at rest */
    RTP_FAULT = 4    /* no safe motion is known: the last plan, and a reason */
};

/* Errors are negative. Other calls than rtp_sample return zero on success. */
enum rtp_error {
    RTP_E_ARGUMENT = -1,
    RTP_E_SYSTEM = -2,
    RTP_E_PERMISSION = -3,
    RTP_E_NO_SPACE = -4,
    RTP_E_BUSY = -5,
    RTP_E_NO_PEER = -6,
    RTP_E_VERSION = -7,
    RTP_E_ROBOT = -8,
    RTP_E_CLOCK = -9,
    RTP_E_DAMAGED = -10,
    RTP_E_CAPACITY = -11,
    RTP_E_PLAN = -12,
    RTP_E_NOT_AT_REST = -13,
    RTP_E_NO_STATE = -14
};

/* Why the planner has no newer plan. Expect codes that are not listed here. */
enum rtp_reason {
    RTP_REASON_NONE = 0,
    RTP_REASON_OTHER = 1,
    RTP_REASON_INFEASIBLE = 2,
    RTP_REASON_SOLVER_FAILED = 3,
    RTP_REASON_UNVERIFIED = 4,
    RTP_REASON_DEADLINE = 5,
    RTP_REASON_STALE_STATE = 6,
    RTP_REASON_BAD_STATE = 7,
    RTP_REASON_LATE_TOUCHDOWN = 8,
    RTP_REASON_NO_CONTACTS = 9,
    RTP_REASON_ODOMETRY_RESET = 10
};

enum rtp_role { RTP_CONTROLLER = 0, RTP_PLANNER = 1, RTP_OBSERVER = 2 };
enum rtp_clock { RTP_CLOCK_MONOTONIC = 0, RTP_CLOCK_SIMULATION = 1 };
enum rtp_integration { RTP_EXACT = 0, RTP_EULER = 1 };
enum rtp_flag { RTP_NO_SIGBUS_HANDLER = 1 };

typedef struct rtp_channel rtp_channel;
typedef struct rtp_trajectory rtp_trajectory;

typedef struct rtp_options {
    uint32_t struct_size;
    uint32_t role;                /* enum rtp_role */
    const char *name;             /* of the channel: 1 to 64 of A-Z a-z 0-9 _ . - */
    const char *const *effectors; /* every array of effectors is in this order */
    uint32_t effector_count;
    uint32_t clock;         /* enum rtp_clock; both sides must agree */
    int64_t stale_after_ns; /* silence before RTP_STALE; 0 means 250 ms */
    uint32_t max_steps;     /* planner only; 0 means 512 */
    uint32_t max_keyframes; /* planner only, all effectors together; 0 means one a knot each */
    uint64_t flags;         /* enum rtp_flag */
} rtp_options;

typedef struct rtp_effector_state {
    uint32_t active;
    uint32_t reserved0;
    double position[3];   /* of the contact frame */
    double quaternion[4]; /* all zero if the pose is not measured */
    double reserved[16];
} rtp_effector_state;

typedef struct rtp_state {
    uint32_t struct_size;
    uint32_t odometry_resets; /* change it whenever the world frame jumps */
    int64_t stamp_ns;         /* when it was measured; on a simulation clock, this is the clock */
    uint64_t plan_id;         /* the plan being followed, or 0 */
    int32_t status;           /* filled in by the library: the last answer of rtp_sample */
    uint32_t reserved0;
    int64_t heard_ns; /* filled in by the library: the last heartbeat that rtp_sample saw */
    double com[3];
    double linear_momentum[3];
    double angular_momentum[3]; /* about the CoM */
    double torso_quaternion[4];
    double reserved[14];
    rtp_effector_state effectors[RTP_MAX_EFFECTORS];
} rtp_state;

typedef struct rtp_effector_reference {
    uint32_t active;
    uint32_t reserved0;
    double time_to_switch; /* until active changes; infinite if it does not in this plan */
    double position[3];    /* of the contact frame, whose z is the surface normal */
    double quaternion[4];
    double velocity[3], angular_velocity[3];
    double acceleration[3], angular_acceleration[3];
    double force[3], moment[3]; /* on the robot, about `position` */
    /* How far the sole is pitched about its toe's edge, on top of the pose above. */
    double heel_lift, heel_lift_rate, heel_lift_acceleration;
    double reserved[10];
} rtp_effector_reference;

typedef struct rtp_reference {
    uint32_t struct_size;
    uint32_t effector_count;
    uint64_t plan_id;       /* rises with each plan; 0 with RTP_NO_PLAN */
    int64_t start_ns;       /* the plan's time zero */
    int64_t published_ns;   /* when the plan was published */
    int64_t state_stamp_ns; /* of the state that it was planned from */
    uint32_t reason;        /* enum rtp_reason; may be set without RTP_FAULT */
    uint32_t plans_refused; /* so far: damaged, or made for another odometry frame */
    uint32_t step;          /* index into the plan; its number of steps when holding */
    uint32_t reserved0;
    double time, duration; /* since the plan's start, and its length */
    double mass;
    double com[3], com_velocity[3], com_acceleration[3];
    double angular_momentum[3], angular_momentum_rate[3]; /* about the CoM */
    double heading, heading_rate, heading_acceleration;   /* yaw of the torso, never wrapped */
    /* Roll, then pitch, of the torso; the heading turns it last. */
    double tilt[2], tilt_rate[2], tilt_acceleration[2];
    double reserved[14];
    rtp_effector_reference effectors[RTP_MAX_EFFECTORS];
} rtp_reference;

/* ---- Setting up. These calls allocate and enter the kernel. ---- */

/* Succeeds whether or not the other side has started. */
RTP_API int32_t rtp_open(const rtp_options *options, rtp_channel **channel);

/* Finds a peer that started later or came back changed, and repairs this side's object if it was
 * damaged. Call it a few times a second from a thread that is not real-time. */
RTP_API int32_t rtp_connect(rtp_channel *channel);

/* Leaves the shared objects in place, so that the other side keeps its mapping. */
RTP_API void rtp_close(rtp_channel *channel);

/* Deletes a channel's objects, unless one of their writers is running. */
RTP_API int32_t rtp_remove(const char *name);

/* ---- The controller's tick. These calls never allocate, lock, wait or enter the kernel. ---- */

/* Returns an enum rtp_status, or RTP_E_ARGUMENT. now_ns should not decrease between calls.
 * Write the tick's state first: that is how it learns of an odometry reset. */
RTP_API int32_t rtp_sample(rtp_channel *channel, int64_t now_ns, rtp_reference *reference);
RTP_API int32_t rtp_write_state(rtp_channel *channel, const rtp_state *state);

/* Static text for a status or an error, and for a reason. */
RTP_API const char *rtp_strerror(int32_t code);
RTP_API const char *rtp_strreason(uint32_t reason);

/* A sentence on this thread's last failure outside a tick, with the names and numbers in it. */
RTP_API const char *rtp_error_detail(void);

#ifdef __cplusplus
}
#endif
#endif
