/* Evaluating a packed plan at any time. */
#ifndef RTP_SAMPLER_H
#define RTP_SAMPLER_H

#include <stdbool.h>

#include "layout.h"
#include "packed.h"

/* Half a tick of the clock. A time this close before a knot is on it, so that a switch planned at
 * 0.30000000000000004 s has happened at 300,000,000 ns. */
#define ON_KNOT 0.5e-9

/* False unless the sections that the head declares lie within `bytes`. After that, sampling stays
 * in bounds whatever they hold. */
bool rtp_view_plan(const void *packed, uint64_t bytes, uint32_t effector_count, plan_view *view);

/* Fills in the motion, taking the reference's effector e from the plan's theirs[e]. Returns RTP_OK
 * or RTP_HOLDING. A time before the start counts as the start. */
int32_t rtp_sample_view(const plan_view *view, double time, const uint8_t *theirs,
                        rtp_reference *reference);

#endif
