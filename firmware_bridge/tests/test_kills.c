/* Writers killed at random instants while they write flat out: test_kills [KILLS]. */
#include <sched.h>
#include <signal.h>

#include "channel.h"
#include "support.h"

#define VARIANTS 7 /* prime to the ring's size, so that a slot's content always changes */

static rtp_trajectory *plans[VARIANTS];
static long kills = 100;
static uint64_t seed = 1;

static void publish_for_ever(void) {
    rtp_channel *planner = open_as(RTP_PLANNER);
    rtp_publication when = {.struct_size = sizeof when};
    for (;; when.state_stamp_ns = (when.state_stamp_ns + 1) % VARIANTS)
        EQUAL(rtp_publish(planner, plans[when.state_stamp_ns], &when, NULL), 0);
}

static void write_states_for_ever(void) {
    rtp_channel *controller = open_as(RTP_CONTROLLER);
    for (;; state.stamp_ns++) {
        for (int e = 0; e < 4; e++) state.effectors[e].position[2] = (double)state.stamp_ns;
        EQUAL(rtp_write_state(controller, &state), 0);
    }
}

static uint64_t head_of(inbox *box) {
    const attachment *a = inbox_newest(box);
    return a && ring_intact(&a->ring) ? ring_get(&a->ring, H_HEAD) : 0;
}

/* Reads through each writer's life, its death and after. Returns how many died inside a slot. */
static long kill_writers(void (*writer)(void), rtp_channel *reader, inbox *box,
                         void (*read)(rtp_channel *)) {
    long inside = 0;
    for (long i = 0; i < kills; i++) {
        const uint64_t before = head_of(box);
        const pid_t child = spawn(writer);
        while (head_of(box) == before) {
            if (before == 0) rtp_connect(reader);
            sched_yield();
        }
        for (int reads = (int)uniform(&seed, 0, 100); reads > 0; reads--) read(reader);
        kill(child, SIGKILL);
        for (int reads = 0; reads < 20; reads++) read(reader);
        EQUAL(wait_for(child), -SIGKILL);
        read(reader);
        inside += atomic_load(ring_slot(&inbox_newest(box)->ring, head_of(box) + 1)) % 2 != 0;
    }
    return inside;
}

static long taken;

static void read_plan(rtp_channel *controller) {
    static uint64_t last;
    const int32_t status = rtp_sample(controller, (int64_t)uniform(&seed, 0, 3e9), &reference);
    if (status == RTP_NO_PLAN && last == 0) return;
    CHECK(status == RTP_OK || status == RTP_STALE);
    CHECK(reference.plan_id >= last && matches(&reference, plans[reference.state_stamp_ns]));
    /* The checksum covers every byte, so a tear that the sequence missed would be counted here. */
    EQUAL(reference.plans_refused, 0);
    taken += reference.plan_id != last;
    last = reference.plan_id;
}

static void no_killed_planner_tears_a_plan_or_blocks_the_controller(void) {
    rtp_channel *controller = open_as(RTP_CONTROLLER);
    const long inside = kill_writers(publish_for_ever, controller, &controller->plans, read_plan);
    printf("  %ld kills, %ld of them inside a slot; %ld plans taken over, none torn\n", kills,
           inside, taken);
    CHECK(inside > 0 && taken >= kills);
    EQUAL(reference.plan_id, head_of(&controller->plans));
    rtp_close(controller);
}

static long states_read;

static void read_state(rtp_channel *planner) {
    if (rtp_read_state(planner, &state) != 0)
        return; /* overtaken, at millions of states a second */
    for (int e = 0; e < 4; e++) EQUAL(state.effectors[e].position[2], state.stamp_ns);
    states_read++;
}

static void no_killed_controller_tears_a_state(void) {
    rtp_channel *planner = open_as(RTP_PLANNER);
    const long inside = kill_writers(write_states_for_ever, planner, &planner->states, read_state);
    printf("  %ld kills, %ld of them inside a slot; %ld states read, none torn\n", kills, inside,
           states_read);
    CHECK(inside > 0 && states_read >= kills);
    rtp_close(planner);
}

int main(int argc, char **argv) {
    if (argc > 1) kills = atol(argv[1]);
    for (uint32_t i = 0; i < VARIANTS; i++) plans[i] = make_trajectory(i, 37 + i);
    RUN(no_killed_planner_tears_a_plan_or_blocks_the_controller);
    RUN(no_killed_controller_tears_a_state);
}
