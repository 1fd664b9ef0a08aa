#include "follower.h"

#include <string.h>

static char *buffer_of(const attachment *a, uint32_t index) {
    return a->buffers + index * a->buffer_bytes;
}

static bool point_at(held_plan *plan, const char *buffer, uint32_t effector_count) {
    plan->envelope = (const void *)buffer;
    return plan->bytes >= sizeof(envelope) &&
           rtp_view_plan(buffer + sizeof(envelope), plan->bytes - sizeof(envelope), effector_count,
                         &plan->view);
}

void rtp_follower_move(follower *f, const attachment *to) {
    for (uint32_t i = 0; i < f->held_count; i++) {
        memcpy(buffer_of(to, i), f->held[i].envelope, f->held[i].bytes);
        point_at(&f->held[i], buffer_of(to, i), f->effector_count);
    }
    if (f->source && f->source->ring.identity != to->ring.identity) f->last_seen = 0;
    f->source = to;
}

static char *spare_buffer(const follower *f) {
    for (uint32_t index = 0;; index++) {
        char *buffer = buffer_of(f->source, index);
        bool used = false;
        for (uint32_t i = 0; i < f->held_count; i++)
            used |= (const char *)f->held[i].envelope == buffer;
        if (!used) return buffer;
    }
}

/* Subtracts as integers, which stays exact after any uptime, and wraps rather than overflows. */
static double seconds_into(const held_plan *plan, int64_t now_ns) {
    return (double)(int64_t)((uint64_t)now_ns - (uint64_t)plan->envelope->start_ns) / 1e9;
}

/* A heartbeat far in the future is no sign of life either. */
static bool is_silent(const follower *f, int64_t now_ns) {
    const uint64_t now = (uint64_t)now_ns, beat = (uint64_t)f->heartbeat_ns;
    return (now_ns > f->heartbeat_ns ? now - beat : beat - now) > (uint64_t)f->stale_after_ns;
}

static bool in_other_frame(const follower *f, const held_plan *plan) {
    return f->knows_odometry && plan->envelope->odometry_resets != f->odometry_resets;
}

/* A plan that was lying in the channel, is not under way, and whose planner has gone may be days
 * old. Holding its final stance would pull the robot to wherever that was. */
static bool is_abandoned(const follower *f, const held_plan *plan, int64_t now_ns) {
    if (f->takes_abandoned_plans || f->following || plan->id > f->source->head_when_found)
        return false;
    const double time = seconds_into(plan, now_ns);
    return (time < 0 || time > plan->view.time[plan->view.head->steps]) &&
           (is_silent(f, now_ns) || plan->envelope->epoch != ring_get(&f->source->ring, H_EPOCH));
}

/* A newer plan replaces those that would start with or after it, but for the one being followed. */
static void enqueue(follower *f, const held_plan *plan) {
    while (f->held_count > (f->following ? 1u : 0u) &&
           (f->held_count == MAX_HELD ||
            f->held[f->held_count - 1].envelope->start_ns >= plan->envelope->start_ns))
        f->held_count--;
    f->held[f->held_count++] = *plan;
}

static void take(follower *f, uint64_t number, int64_t now_ns) {
    held_plan plan = {.id = number};
    char *buffer = spare_buffer(f);
    const ring_result result = rtp_ring_read(&f->source->ring, number, buffer, &plan.bytes);
    if (result == RING_OVERTAKEN) return; /* the next tick tries a newer one */
    f->last_seen = number;
    f->last_refused = result == RING_DAMAGED || !point_at(&plan, buffer, f->effector_count) ||
                      !plan.view.head->can_hold || in_other_frame(f, &plan);
    if (f->last_refused) {
        f->refused++;
    } else if (!is_abandoned(f, &plan, now_ns)) {
        memcpy(plan.theirs, f->source->theirs, sizeof plan.theirs);
        enqueue(f, &plan);
    }
}

/* The plan that is needed soonest, of those not yet seen: until the newest starts, an older one may
 * have to run. The oldest slot is left out, since it is the next to be overwritten. */
static uint64_t most_urgent(const follower *f, uint64_t head, int64_t now_ns) {
    _Static_assert(offsetof(envelope, start_ns) == 0, "ring_peek must give a plan's start");
    uint64_t urgent = head, start;
    int64_t earliest = INT64_MAX;
    for (uint64_t number = head; number > f->last_seen && head - number < SLOT_COUNT - 1;
         number--) {
        if (earliest <= now_ns || !ring_peek(&f->source->ring, number, &start)) break;
        if ((int64_t)start < earliest) urgent = number, earliest = (int64_t)start;
    }
    return urgent;
}

/* A fault that a new plan cleared lasts until this side has such a plan. */
static void hear_report(follower *f, uint32_t report, uint64_t head) {
    const bool has_plan =
        !f->last_refused && (f->last_seen >= head || f->last_seen > f->head_at_fault);
    if (report & REPORT_FAULT) f->head_at_fault = head;
    else if (f->report & REPORT_FAULT && !has_plan) return;
    f->report = report;
}

static void listen(follower *f, int64_t now_ns) {
    const ring *r = &f->source->ring;
    if (!ring_intact(r)) return;
    /* The report before the head: who sees a fault cleared then sees the plan that did it. */
    const uint64_t report = ring_get(r, H_REPORT), head = ring_get(r, H_HEAD);
    f->heartbeat_ns = (int64_t)ring_get(r, H_HEARTBEAT);
    if (head > f->last_seen && head >> 62 == 0) take(f, most_urgent(f, head, now_ns), now_ns);
    if (is_report(report)) hear_report(f, (uint32_t)report, head);
}

static void drop_waiting_plans_of_other_frames(follower *f) {
    uint32_t kept = f->following ? 1 : 0;
    for (uint32_t i = kept; i < f->held_count; i++) {
        if (in_other_frame(f, &f->held[i])) f->refused++;
        else f->held[kept++] = f->held[i];
    }
    f->held_count = kept;
}

static void start_due_plans(follower *f, int64_t now_ns) {
    uint32_t due = 0;
    for (uint32_t i = 0; i < f->held_count; i++)
        if (f->held[i].envelope->start_ns <= now_ns) {
            due = i;
            f->following = true;
        }
    if (due == 0) return;
    f->held_count -= due;
    for (uint32_t i = 0; i < f->held_count; i++) f->held[i] = f->held[i + due];
}

int32_t rtp_follow(follower *f, int64_t now_ns, rtp_reference *reference) {
    drop_waiting_plans_of_other_frames(f);
    if (f->source) listen(f, now_ns);
    start_due_plans(f, now_ns);
    reference->reason = f->report & ~REPORT_FAULT;
    reference->plans_refused = f->refused;
    if (!f->following) {
        reference->plan_id = 0;
        reference->effector_count = 0;
        return RTP_NO_PLAN;
    }
    const held_plan *plan = &f->held[0];
    reference->plan_id = plan->id;
    reference->start_ns = plan->envelope->start_ns;
    reference->published_ns = plan->envelope->published_ns;
    reference->state_stamp_ns = plan->envelope->state_stamp_ns;
    const int32_t status =
        rtp_sample_view(&plan->view, seconds_into(plan, now_ns), plan->theirs, reference);
    if (f->report & REPORT_FAULT) return RTP_FAULT;
    if (in_other_frame(f, plan)) {
        reference->reason = RTP_REASON_ODOMETRY_RESET;
        return RTP_FAULT;
    }
    return status == RTP_OK && is_silent(f, now_ns) ? RTP_STALE : status;
}
