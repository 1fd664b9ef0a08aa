/* Opening, connecting and closing. */
#include "channel.h"

#include <stdlib.h>
#include <string.h>

#include "errors.h"
#include "mapping.h"

#define DEFAULT_STEPS 512
#define DEFAULT_STALE_AFTER_NS 250000000

static int32_t name_effectors(const rtp_options *options, description *d) {
    if (!options->effectors || options->effector_count == 0 ||
        options->effector_count > RTP_MAX_EFFECTORS)
        return rtp_fail(RTP_E_ARGUMENT, "a channel carries 1 to %d effectors, not %u",
                        RTP_MAX_EFFECTORS, options->effectors ? options->effector_count : 0);
    d->effector_count = options->effector_count;
    for (uint32_t e = 0; e < d->effector_count; e++) {
        const char *name = options->effectors[e];
        if (!name || !name[0] || strlen(name) >= RTP_NAME_SIZE)
            return rtp_fail(RTP_E_ARGUMENT, "the name of effector %u must have 1 to %d bytes", e,
                            RTP_NAME_SIZE - 1);
        for (uint32_t earlier = 0; earlier < e; earlier++)
            if (strcmp(name, d->effectors[earlier]) == 0)
                return rtp_fail(RTP_E_ARGUMENT, "effector '%s' is named twice", name);
        strcpy(d->effectors[e], name);
    }
    return 0;
}

static int32_t describe(const rtp_options *options, description *d) {
    if (options->role > RTP_OBSERVER || options->clock > RTP_CLOCK_SIMULATION ||
        options->stale_after_ns < 0 || options->flags & ~(uint64_t)RTP_NO_SIGBUS_HANDLER)
        return rtp_fail(RTP_E_ARGUMENT, "role, clock, stale_after_ns or flags is out of range");
    const int32_t result = name_effectors(options, d);
    if (result) return result;
    d->writer = options->role;
    d->clock = options->clock;
    d->slot_bytes = state_bytes(d->effector_count);
    if (options->role != RTP_PLANNER) return 0;

    d->max_steps = options->max_steps ? options->max_steps : DEFAULT_STEPS;
    /* The default wraps only for so many steps that they alone are refused below. */
    d->max_keyframes =
        options->max_keyframes ? options->max_keyframes : (d->max_steps + 1) * d->effector_count;
    d->slot_bytes =
        sizeof(envelope) + sections_of(d->max_steps, d->effector_count, d->max_keyframes, true).end;
    if (d->slot_bytes > MAX_SLOT_BYTES)
        return rtp_fail(RTP_E_CAPACITY, "a plan of %u steps and %u keyframes would take over 1 GiB",
                        d->max_steps, d->max_keyframes);
    return 0;
}

/* A peer that is absent or damaged may yet come right; one that disagrees will not. */
static int32_t first_look(inbox *box, const char *name, uint32_t writer, uint32_t buffer_count,
                          const description *own) {
    int32_t result = rtp_name_object(name, writer, &box->name);
    box->buffer_count = buffer_count;
    if (!result) result = rtp_inbox_connect(box, own);
    return result == RTP_E_NO_PEER || result == RTP_E_DAMAGED ? 0 : result;
}

/* An object that was deleted or laid out anew may have lost count, while the controller still
 * follows one of its plans. No new plan may pass for that one. */
static void number_plans_after_the_controllers(rtp_channel *c) {
    rtp_state last = {.struct_size = sizeof last};
    if (rtp_read_state(c, &last) == 0 && last.plan_id > c->outbox.written &&
        last.plan_id >> 61 == 0)
        c->outbox.written = last.plan_id;
}

static int32_t set_up(rtp_channel *c, const rtp_options *options) {
    int32_t result = describe(options, &c->own);
    if (result) return result;
    c->role = options->role;
    c->last_status = RTP_NO_PLAN;
    c->follower = (follower){
        .effector_count = options->effector_count,
        .stale_after_ns =
            options->stale_after_ns ? options->stale_after_ns : DEFAULT_STALE_AFTER_NS,
        .takes_abandoned_plans = c->role == RTP_OBSERVER,
        .heartbeat_ns = NO_HEARTBEAT,
    };
    if (!(options->flags & RTP_NO_SIGBUS_HANDLER)) rtp_catch_truncation();

    /* The peer first, so that a side which is refused has changed nothing. */
    if (c->role != RTP_PLANNER)
        result = first_look(&c->plans, options->name, RTP_PLANNER, FOLLOWER_BUFFERS, &c->own);
    if (!result && c->role != RTP_CONTROLLER)
        result = first_look(&c->states, options->name, RTP_CONTROLLER, 1, &c->own);
    if (!result && c->role != RTP_OBSERVER)
        result = rtp_outbox_open(&c->outbox, options->name, &c->own);
    if (!result && c->role == RTP_PLANNER) number_plans_after_the_controllers(c);
    return result;
}

int32_t rtp_open(const rtp_options *options, rtp_channel **channel) {
    if (channel) *channel = NULL;
    if (!channel || !rtp_understood(options, sizeof *options))
        return rtp_fail(RTP_E_ARGUMENT, "rtp_open needs zeroed options with their struct_size");
    rtp_channel *c = calloc(1, sizeof *c);
    if (!c) return rtp_fail(RTP_E_SYSTEM, "no memory for a channel");
    const int32_t result = set_up(c, options);
    if (result) rtp_close(c);
    else *channel = c;
    return result;
}

int32_t rtp_connect(rtp_channel *c) {
    if (!c) return rtp_fail(RTP_E_ARGUMENT, "rtp_connect needs a channel");
    const int32_t own = c->role == RTP_OBSERVER ? 0 : rtp_outbox_repair(&c->outbox);
    if (own) return own;
    const int32_t plans = rtp_inbox_connect(&c->plans, &c->own);
    const int32_t states = rtp_inbox_connect(&c->states, &c->own);
    return states ? states : plans;
}

void rtp_close(rtp_channel *c) {
    if (!c) return;
    rtp_outbox_close(&c->outbox);
    rtp_inbox_close(&c->plans);
    rtp_inbox_close(&c->states);
    free(c);
}
