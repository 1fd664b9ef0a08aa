/* The calls of a tick. Nothing that they reach allocates, locks or enters the kernel. */
#include <string.h>

#include "channel.h"

int32_t rtp_sample(rtp_channel *c, int64_t now_ns, rtp_reference *reference) {
    if (!c || c->role == RTP_PLANNER || !reference || reference->struct_size < sizeof *reference)
        return RTP_E_ARGUMENT;
    attachment *newest = inbox_newest(&c->plans);
    if (newest != c->follower.source) {
        rtp_follower_move(&c->follower, newest);
        inbox_adopt(&c->plans, newest);
    }
    return c->last_status = rtp_follow(&c->follower, now_ns, reference);
}

int32_t rtp_write_state(rtp_channel *c, const rtp_state *state) {
    if (!c || c->role != RTP_CONTROLLER || !state || state->struct_size < sizeof *state)
        return RTP_E_ARGUMENT;
    c->follower.knows_odometry = true;
    c->follower.odometry_resets = state->odometry_resets;

    char first[BLOCK];
    memcpy(first, state, BLOCK);
    memcpy(first + offsetof(rtp_state, status), &c->last_status, sizeof c->last_status);
    memcpy(first + offsetof(rtp_state, heard_ns), &c->follower.heartbeat_ns, sizeof(int64_t));
    const ring *r = &c->outbox.ring;
    rtp_ring_write(r, ++c->outbox.written, first, BLOCK, (const char *)state + BLOCK,
                   r->slot_bytes - BLOCK);
    ring_set(r, H_HEARTBEAT, (uint64_t)state->stamp_ns);
    return ring_intact(r) ? 0 : RTP_E_DAMAGED;
}
