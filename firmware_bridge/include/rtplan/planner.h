/* The planner's and the observer's side of a channel. A controller needs only bridge.h. */
#ifndef RTPLAN_PLANNER_H
#define RTPLAN_PLANNER_H

#include "bridge.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Time, then position and quaternion (7), their rates (7) and their accelerations (7). */
#define RTP_KEYFRAME_SIZE 22

/* A plan of N steps for E effectors, as row-major arrays that the caller owns.
 *
 * An effector moves between keyframes on a quintic in each of the seven numbers, with the
 * quaternion then normalised, and rests before the first and after the last. Two keyframes at one
 * time make the rates jump. In contact, it lies between equal keyframes at rest. */
typedef struct rtp_plan {
    uint32_t struct_size;
    uint32_t integration; /* enum rtp_integration */
    uint32_t steps, effector_count;
    double mass, gravity;
    double external_force[3];
    const double *time;               /* [N + 1], rising from 0 */
    const double *com;                /* [N + 1][3] */
    const double *linear_momentum;    /* [N + 1][3] */
    const double *angular_momentum;   /* [N + 1][3] */
    const double *heading;            /* [N + 1][3]: value, rate, acceleration */
    const uint8_t *active;            /* [N][E] */
    const double *wrench;             /* [N][E][6]: force, then moment about the contact's origin */
    const double *holding_wrench;     /* [E][6] that hold the final stance, or NULL if none do */
    const uint32_t *keyframe_offsets; /* [E + 1]: effector e has rows offsets[e] to offsets[e+1] */
    const double *keyframes;          /* [offsets[E]][RTP_KEYFRAME_SIZE] */
    const double *tilt;               /* [N + 1][2][3], each as `heading`; or NULL */
    const double *heel_lift;          /* [N + 1][E][3] likewise; or NULL */
} rtp_plan;

typedef struct rtp_publication {
    uint32_t struct_size;
    uint32_t odometry_resets; /* of the state that the plan starts from */
    int64_t start_ns;         /* until then, the controller follows the plan before */
    int64_t now_ns;           /* counts as a heartbeat */
    int64_t state_stamp_ns;
} rtp_publication;

/* The header of one shared object. */
typedef struct rtp_info {
    uint32_t struct_size;
    uint32_t clock;
    uint32_t effector_count;
    uint32_t max_steps, max_keyframes;
    uint32_t running;
    uint32_t pid; /* in the writer's own PID namespace */
    uint32_t reason, fault;
    uint32_t reserved0;
    uint64_t epoch;       /* how many times a writer has opened it */
    uint64_t messages;    /* the number of the last plan or state; 0 if there is none */
    int64_t heartbeat_ns; /* INT64_MIN before the first, and after the writer closed */
    char effectors[RTP_MAX_EFFECTORS][RTP_NAME_SIZE];
} rtp_info;

/* Checks a plan and copies it into the form that is published and sampled. */
RTP_API int32_t rtp_trajectory_create(const rtp_plan *plan, rtp_trajectory **trajectory);
RTP_API void rtp_trajectory_destroy(rtp_trajectory *trajectory);

/* What rtp_sample gives `time` seconds into the plan, with no channel: RTP_OK or RTP_HOLDING.
 * Past the end of a plan without holding wrenches, RTP_E_NOT_AT_REST. */
RTP_API int32_t rtp_trajectory_sample(const rtp_trajectory *trajectory, double time,
                                      rtp_reference *reference);

/* Publishes all of a plan or none of it, and clears the last report. plan_id may be NULL. */
RTP_API int32_t rtp_publish(rtp_channel *channel, const rtp_trajectory *trajectory,
                            const rtp_publication *publication, uint64_t *plan_id);

RTP_API int32_t rtp_heartbeat(rtp_channel *channel, int64_t now_ns);

/* Says why there is no newer plan; with `fault`, rtp_sample answers RTP_FAULT. It lasts until the
 * next report or plan, even if the planner restarts. */
RTP_API int32_t rtp_report(rtp_channel *channel, uint32_t reason, uint32_t fault);

/* The controller's latest state, however old, with its effectors in this side's order. */
RTP_API int32_t rtp_read_state(rtp_channel *channel, rtp_state *state);

/* Describes the object that `role` (RTP_PLANNER or RTP_CONTROLLER) writes, without opening. */
RTP_API int32_t rtp_inspect(const char *name, uint32_t role, rtp_info *info);

#ifdef __cplusplus
}
#endif
#endif
