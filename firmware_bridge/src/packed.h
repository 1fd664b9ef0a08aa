/* A packed plan in memory that the caller owns, for a planner that must not allocate. */
#ifndef RTP_PACKED_H
#define RTP_PACKED_H

#include "rtplan/planner.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The sections of layout.h. */
typedef struct plan_view {
    const struct plan_head *head;
    const double *time;
    const struct knot *knots;
    const struct limb_step *limbs;
    const struct keyframe *keyframes;
    const struct angle *angles; /* or NULL */
} plan_view;

struct rtp_trajectory {
    plan_view view;
    uint64_t bytes;
};

/* Checks a plan's arrays, and gives the size of its packed form. */
int32_t rtp_measure_plan(const rtp_plan *plan, uint64_t *bytes);

/* Packs a plan that was measured into that many zeros, and checks its contacts. */
int32_t rtp_pack_plan(const rtp_plan *plan, void *zeros, rtp_trajectory *trajectory);

/* Views a copy of such bytes. Returns the number of effectors, or 0 if they are no plan. */
uint32_t rtp_open_packed(const void *packed, uint64_t bytes, rtp_trajectory *trajectory);

#ifdef __cplusplus
}
#endif
#endif
