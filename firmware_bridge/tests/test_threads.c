/* What ThreadSanitizer can judge: both ends of one ring, and rtp_connect beside a tick. */
#include <pthread.h>
#include <sched.h>

#include "ring.h"
#include "support.h"

#define WORDS 512
#define BYTES (8 * WORDS)

static atomic_bool finished;
static ring shared;

static void write_message(uint64_t number) {
    uint64_t message[WORDS];
    for (int i = 0; i < WORDS; i++) message[i] = number;
    rtp_ring_write(&shared, number, message, BYTES, NULL, 0);
}

static void *write_messages(void *unused) {
    for (uint64_t number = SLOT_COUNT + 1; !finished; number++) write_message(number);
    return unused;
}

static void a_copy_that_is_overtaken_is_never_taken_for_whole(void) {
    shared = (ring){calloc(1, object_bytes(BYTES)), BYTES, 1};
    for (uint64_t number = 1; number <= SLOT_COUNT; number++) write_message(number);
    pthread_t writer;
    pthread_create(&writer, NULL, write_messages, NULL);
    for (int copied = 0; copied < 5000 || ring_get(&shared, H_HEAD) < 50000;) {
        /* The oldest message is the next to be overwritten. */
        const uint64_t number = ring_get(&shared, H_HEAD) - (uint64_t)copied % SLOT_COUNT;
        uint64_t copy[WORDS], bytes;
        const ring_result result = rtp_ring_read(&shared, number, copy, &bytes);
        CHECK(result != RING_DAMAGED);
        for (int i = 0; i < WORDS && result == RING_COPIED; i++) CHECK(copy[i] == number);
        copied += result == RING_COPIED || copied % SLOT_COUNT != 0;
    }
    finished = true;
    pthread_join(writer, NULL);
    free(shared.words);
}

static rtp_trajectory *plan;
static rtp_channel *controller;
static _Atomic uint64_t followed;

static void *restart_planners_and_connect(void *unused) {
    rtp_options options = options_for(RTP_PLANNER);
    for (uint32_t i = 0; i < 40; i++) {
        options.max_steps = 40 + i % 7 * 10;
        rtp_channel *planner = open_with(options);
        if (i % 5 == 4) unlink(path_of("states")); /* so that the repair runs beside ticks too */
        EQUAL(rtp_connect(controller), 0);
        const uint64_t id = publish(planner, plan, 0, 0);
        /* Relaxed, or this wait would order the two threads and hide a race. */
        while (i % 3 == 0 && atomic_load_explicit(&followed, memory_order_relaxed) != id)
            sched_yield();
        rtp_close(planner);
    }
    finished = true;
    return unused;
}

static void connecting_runs_beside_the_tick(void) {
    plan = make_trajectory(0, 40);
    controller = open_as(RTP_CONTROLLER);
    finished = false;
    pthread_t housekeeping;
    pthread_create(&housekeeping, NULL, restart_planners_and_connect, NULL);
    while (!finished) {
        if (rtp_sample(controller, MS, &reference) == RTP_NO_PLAN) CHECK(followed == 0);
        else CHECK(matches(&reference, plan));
        atomic_store_explicit(&followed, reference.plan_id, memory_order_relaxed);
        rtp_write_state(controller, &state);
    }
    pthread_join(housekeeping, NULL);
    EQUAL(followed, 40);
    rtp_close(controller);
}

int main(void) {
    RUN(a_copy_that_is_overtaken_is_never_taken_for_whole);
    RUN(connecting_runs_beside_the_tick);
}
