/* Which plan to follow at each tick, and with what status. */
#ifndef RTP_FOLLOWER_H
#define RTP_FOLLOWER_H

#include "inbox.h"
#include "sampler.h"

#define MAX_HELD 4 /* the plan being followed, and those that wait for their start */
#define FOLLOWER_BUFFERS (MAX_HELD + 1)

typedef struct held_plan {
    uint64_t id, bytes;
    const envelope *envelope; /* the start of its buffer */
    plan_view view;
    uint8_t theirs[RTP_MAX_EFFECTORS];
} held_plan;

typedef struct follower {
    uint32_t effector_count;
    int64_t stale_after_ns;
    bool takes_abandoned_plans; /* an observer does: it moves no robot */
    bool knows_odometry;
    uint32_t odometry_resets;

    const attachment *source;
    uint64_t last_seen; /* the number of the last plan taken or refused */
    bool last_refused;
    int64_t heartbeat_ns;
    uint32_t report, refused;
    uint64_t head_at_fault;

    held_plan held[MAX_HELD]; /* by rising start */
    uint32_t held_count;
    bool following; /* held[0] has started */
} follower;

/* Moves the held plans into the buffers of a new attachment. */
void rtp_follower_move(follower *f, const attachment *to);

int32_t rtp_follow(follower *f, int64_t now_ns, rtp_reference *reference);

#endif
