/* The messages of `rtplan sim --controller external`. The manual is docs/simulator.md.
 *
 * Connect to the simulator's socket (AF_UNIX, SOCK_SEQPACKET). It sends one rtp_sim_hello, then an
 * rtp_sim_sensors each tick; answer each with an rtp_sim_command. It closes the socket at the end.
 * Units and frames are those of bridge.h. Nothing here needs linking. */
#ifndef RTPLAN_SIM_H
#define RTPLAN_SIM_H

#include "bridge.h"

#define RTP_SIM_MAGIC 0x53505452u /* "RTPS" */
#define RTP_SIM_VERSION 1u        /* any change to these structs raises it */
#define RTP_SIM_MAX_JOINTS 128

typedef struct rtp_sim_joint {
    char name[RTP_NAME_SIZE];
    double torque_limits[2], range[2]; /* lowest, highest; infinite if the model has none */
} rtp_sim_joint;

typedef struct rtp_sim_hello {
    uint32_t magic, version;
    uint32_t joint_count, effector_count;
    uint32_t lockstep;           /* 1: time stands still until each command arrives */
    uint32_t clock;              /* for rtp_options */
    int64_t period_ns;           /* between ticks */
    char channel[RTP_NAME_SIZE]; /* for rtp_options */
    char effectors[RTP_MAX_EFFECTORS][RTP_NAME_SIZE];
    rtp_sim_joint joints[RTP_SIM_MAX_JOINTS];
} rtp_sim_hello;

typedef struct rtp_sim_effector {
    uint64_t active;
    double force[3];                   /* of the ground on the robot */
    double position[3], quaternion[4]; /* of the contact frame */
} rtp_sim_effector;

typedef struct rtp_sim_sensors {
    uint32_t magic, version;
    int64_t now_ns;   /* for rtp_sample */
    int64_t stamp_ns; /* when the estimate below was measured; for rtp_state */
    double base_position[3], base_quaternion[4], base_velocity[3];
    double base_angular_velocity[3]; /* in the base's own frame */
    double position[RTP_SIM_MAX_JOINTS], velocity[RTP_SIM_MAX_JOINTS];
    /* A state estimator's answer, for a controller that has none: the fields of rtp_state. */
    double com[3], linear_momentum[3], angular_momentum[3], torso_quaternion[4];
    rtp_sim_effector effectors[RTP_MAX_EFFECTORS];
} rtp_sim_sensors;

typedef struct rtp_sim_command {
    uint32_t magic, version;
    int64_t now_ns;                    /* of the sensors that it answers */
    double torque[RTP_SIM_MAX_JOINTS]; /* clipped to the limits, and held until the next command */
} rtp_sim_command;

#endif
