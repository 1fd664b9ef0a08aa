/* The bytes in shared memory. docs/channel.md says how they may change. */
#ifndef RTP_LAYOUT_H
#define RTP_LAYOUT_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

#include "rtplan/planner.h"

#define MAGIC UINT64_C(0x0a216e616c707472) /* "rtplan!\n" */
#define SLOT_COUNT 4
#define BLOCK 64 /* payloads are whole blocks, so that each starts on a cache line */
#define MAX_SLOT_BYTES (UINT64_C(1) << 30)
#define NO_HEARTBEAT INT64_MIN

typedef _Atomic uint64_t shared_word;

/* The header's first words: all that a tick reads from it, in one cache line. */
enum header_word { H_MAGIC, H_VERSION, H_IDENTITY, H_HEAD, H_HEARTBEAT, H_REPORT, H_EPOCH, H_PID };

/* Constant while the identity is, which is its checksum. */
typedef struct description {
    uint64_t created_ns; /* makes each layout of an object a new identity */
    uint64_t slot_bytes; /* room for a payload */
    uint32_t writer, clock;
    uint32_t effector_count;
    uint32_t max_steps, max_keyframes;
    uint32_t reserved[55];
    char effectors[RTP_MAX_EFFECTORS][RTP_NAME_SIZE];
} description;

typedef struct header {
    uint64_t word[32];
    description description;
} header;

/* A slot is one block that starts with these words, then the payload. */
enum slot_word { S_SEQUENCE, S_BYTES, S_CHECKSUM };

/* A plan's payload: an envelope, a plan_head, then the sections of plan_sections. */
typedef struct envelope {
    int64_t start_ns, published_ns, state_stamp_ns;
    uint64_t epoch;
    uint32_t odometry_resets;
    uint32_t reserved[7];
} envelope;

typedef struct plan_head {
    uint32_t steps, effector_count, keyframe_count, integration;
    uint32_t can_hold, has_angles;
    double mass;
    uint64_t reserved[12];
    uint32_t keyframe_end[RTP_MAX_EFFECTORS];
} plan_head;

typedef struct knot {
    double com[3], velocity[3], angular_momentum[3], heading[3];
} knot;

/* One effector over one step. The row after the last step holds the final stance. */
typedef struct limb_step {
    double wrench[6];
    uint32_t keyframe; /* the last one at or before the step's start, or the effector's first */
    uint32_t contact;  /* bit 0: touching; above it, the knot of the next switch, or 0 */
} limb_step;

typedef struct keyframe {
    double time, pose[7], rate[7], acceleration[7];
} keyframe;

/* An angle at a knot. Each knot has the torso's roll and pitch, then every effector's heel lift. */
typedef struct angle {
    double value[3]; /* with its rate and acceleration */
} angle;
#define TILTS 2

/* Byte offsets from the plan_head. A reader ignores whatever follows `end`, and the first readers
 * took `angles` for the end. */
typedef struct plan_sections {
    uint64_t time, knots, limbs, keyframes, angles, end;
} plan_sections;

static inline uint64_t whole_blocks(uint64_t bytes) { return (bytes + BLOCK - 1) / BLOCK * BLOCK; }

/* Cannot overflow with at most RTP_MAX_EFFECTORS. */
static inline plan_sections sections_of(uint32_t steps, uint32_t effectors, uint32_t keyframes,
                                        bool has_angles) {
    const uint64_t knots = (uint64_t)steps + 1;
    plan_sections at = {.time = sizeof(plan_head)};
    at.knots = at.time + knots * sizeof(double);
    at.limbs = at.knots + knots * sizeof(knot);
    at.keyframes = at.limbs + knots * effectors * sizeof(limb_step);
    at.angles = whole_blocks(at.keyframes + (uint64_t)keyframes * sizeof(keyframe));
    at.end = whole_blocks(at.angles + has_angles * knots * (TILTS + effectors) * sizeof(angle));
    return at;
}

/* A state's payload is an rtp_state, cut after the last effector in use. */
static inline uint64_t state_bytes(uint32_t effectors) {
    return offsetof(rtp_state, effectors) + effectors * sizeof(rtp_effector_state);
}

static inline uint64_t object_bytes(uint64_t slot_bytes) {
    return sizeof(header) + SLOT_COUNT * (BLOCK + slot_bytes);
}

/* A report is a reason and a fault bit beside their complement, which shows up a scribble. */
#define REPORT_FAULT UINT32_C(0x80000000)
static inline uint64_t report_word(uint32_t report) { return (uint64_t)~report << 32 | report; }
static inline int is_report(uint64_t word) { return word == report_word((uint32_t)word); }

#endif
