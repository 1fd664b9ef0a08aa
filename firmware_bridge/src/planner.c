/* Publishing plans and reading states. */
#include <string.h>

#include "channel.h"
#include "errors.h"
#include "validation.h"

/* A copy is overtaken only if four states are written while it lasts. */
#define READ_ATTEMPTS 16

static bool is_planner(const rtp_channel *c) { return c && c->role == RTP_PLANNER; }

static int32_t still_intact(const outbox *box) {
    if (ring_intact(&box->ring)) return 0;
    return rtp_fail(RTP_E_DAMAGED, "/dev/shm%s was truncated or overwritten", box->name.path);
}

int32_t rtp_heartbeat(rtp_channel *c, int64_t now_ns) {
    if (!is_planner(c)) return rtp_fail(RTP_E_ARGUMENT, "only a planner has a heartbeat to give");
    ring_set(&c->outbox.ring, H_HEARTBEAT, (uint64_t)now_ns);
    ring_set(&c->outbox.ring, H_REPORT, report_word(c->outbox.report)); /* a repair loses it */
    return still_intact(&c->outbox);
}

int32_t rtp_report(rtp_channel *c, uint32_t reason, uint32_t fault) {
    if (!is_planner(c) || reason & REPORT_FAULT || (fault && reason == RTP_REASON_NONE))
        return rtp_fail(RTP_E_ARGUMENT, "only a planner reports, and a fault needs a reason");
    c->outbox.report = reason | (fault ? REPORT_FAULT : 0);
    ring_set(&c->outbox.ring, H_REPORT, report_word(c->outbox.report));
    return still_intact(&c->outbox);
}

static int32_t check_fit(const outbox *box, const plan_view *view) {
    const plan_head *head = view->head;
    const description *d = &box->description;
    if (head->effector_count != d->effector_count)
        return rtp_fail(RTP_E_ROBOT, "the plan has %u effectors and channel '%s' has %u",
                        head->effector_count, box->name.channel, d->effector_count);
    if (head->steps > d->max_steps || head->keyframe_count > d->max_keyframes)
        return rtp_fail(RTP_E_CAPACITY,
                        "the plan has %u steps and %u keyframes, but channel '%s' was opened for "
                        "%u and %u",
                        head->steps, head->keyframe_count, box->name.channel, d->max_steps,
                        d->max_keyframes);
    if (!head->can_hold) return rtp_fail(RTP_E_NOT_AT_REST, "%s", rtp_strerror(RTP_E_NOT_AT_REST));
    const keyframe *leap = rtp_first_leap(view);
    if (leap)
        return rtp_fail(RTP_E_PLAN, "at %g s a limb jumps from one pose to another", leap->time);
    return still_intact(box);
}

int32_t rtp_publish(rtp_channel *c, const rtp_trajectory *trajectory,
                    const rtp_publication *publication, uint64_t *plan_id) {
    if (!is_planner(c) || !trajectory || !rtp_understood(publication, sizeof *publication))
        return rtp_fail(RTP_E_ARGUMENT,
                        "rtp_publish needs a planner, a trajectory and publication.struct_size");
    outbox *box = &c->outbox;
    const int32_t result = check_fit(box, &trajectory->view);
    if (result) return result;

    const envelope cover = {.start_ns = publication->start_ns,
                            .published_ns = publication->now_ns,
                            .state_stamp_ns = publication->state_stamp_ns,
                            .epoch = box->epoch,
                            .odometry_resets = publication->odometry_resets};
    /* Before the plan, or the tick that takes it could find the planner silent. */
    ring_set(&box->ring, H_HEARTBEAT, (uint64_t)publication->now_ns);
    rtp_ring_write(&box->ring, ++box->written, &cover, sizeof cover, trajectory->view.head,
                   trajectory->bytes);
    if (plan_id) *plan_id = box->written;
    return rtp_report(c, RTP_REASON_NONE, 0);
}

static void unpack_state(const attachment *from, uint32_t effector_count, rtp_state *state) {
    const uint32_t struct_size = state->struct_size;
    memcpy(state, from->buffers, offsetof(rtp_state, effectors));
    state->struct_size = struct_size;
    for (uint32_t e = 0; e < effector_count; e++)
        memcpy(&state->effectors[e], from->buffers + state_bytes(from->theirs[e]),
               sizeof state->effectors[e]);
}

int32_t rtp_read_state(rtp_channel *c, rtp_state *state) {
    if (!c || c->role == RTP_CONTROLLER || !state || state->struct_size < sizeof *state)
        return rtp_fail(RTP_E_ARGUMENT, "a planner or observer reads states, with struct_size set");
    attachment *from = inbox_newest(&c->states);
    inbox_adopt(&c->states, from);
    for (int attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
        const uint64_t head = from && ring_intact(&from->ring) ? ring_get(&from->ring, H_HEAD) : 0;
        if (head == 0)
            return rtp_fail(RTP_E_NO_STATE, "channel '%s' carries no state",
                            c->states.name.channel);
        uint64_t bytes = 0;
        if (rtp_ring_read(&from->ring, head, from->buffers, &bytes) != RING_COPIED ||
            bytes < state_bytes(c->own.effector_count))
            continue;
        unpack_state(from, c->own.effector_count, state);
        c->follower.knows_odometry = true; /* so that an observer samples as the controller does */
        c->follower.odometry_resets = state->odometry_resets;
        return 0;
    }
    return rtp_fail(RTP_E_DAMAGED, "the last state in /dev/shm%s is damaged", c->states.name.path);
}
