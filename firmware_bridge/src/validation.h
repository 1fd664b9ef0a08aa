/* What a plan must be for every sample of it to make sense. */
#ifndef RTP_VALIDATION_H
#define RTP_VALIDATION_H

#include "sampler.h"

/* Counts, pointers and numbers: run before packing. */
int32_t rtp_check_arrays(const rtp_plan *plan);

/* Stances and the final rest: run on the packed plan. */
int32_t rtp_check_contacts(const rtp_plan *plan, const plan_view *view);

/* A keyframe at which a pose jumps, or NULL. Such a plan can be studied but not followed. */
const keyframe *rtp_first_leap(const plan_view *view);

#endif
