/* What a tick costs for a plan of 40 steps and 4 effectors, while another process on another core
 * publishes flat out. Each row is timed call by call, less the cost of reading the clock. */
#include <pthread.h>
#include <sched.h>
#include <time.h>

#include "channel.h"
#include "support.h"

#define SAMPLES 100000
#define FEWEST_SAMPLES 1000
#define TURN 50
#define LONGEST_ROW (2 * SECOND) /* on a busy machine, the two processes seldom run together */

static rtp_trajectory *plan;
static size_t plan_bytes;
static char *copy, *other_copy;
static rtp_channel *controller;
static cpu_set_t allowed;
static int64_t clock_cost;

static bool too_busy;

static struct guarded {
    pthread_mutex_t mutex;
    _Atomic uint64_t version;
    _Alignas(BLOCK) char bytes[];
} * guarded;

static int64_t now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * SECOND + time.tv_nsec;
}

static void pin_to_core(int nth) {
    cpu_set_t one;
    CPU_ZERO(&one);
    for (int core = 0; core < CPU_SETSIZE; core++)
        if (CPU_ISSET(core, &allowed) && nth-- == 0) CPU_SET(core, &one);
    CHECK(sched_setaffinity(0, sizeof one, &one) == 0);
}

static void publish_flat_out(void) {
    pin_to_core(1);
    rtp_channel *planner = open_as(RTP_PLANNER);
    for (;;) publish(planner, plan, 0, 0);
}

static void write_under_the_mutex_flat_out(void) {
    pin_to_core(1);
    for (;;) {
        pthread_mutex_lock(&guarded->mutex);
        memcpy(guarded->bytes, other_copy, plan_bytes);
        guarded->version++;
        pthread_mutex_unlock(&guarded->mutex);
    }
}

static const ring *plans(void) { return &inbox_newest(&controller->plans)->ring; }

/* Waits until every slot has been written again, so that none of it is in this core's cache. */
static const void *fresh_slot(void) {
    const uint64_t seen = ring_get(plans(), H_HEAD);
    uint64_t head;
    while ((head = ring_get(plans(), H_HEAD)) < seen + SLOT_COUNT) continue;
    return (const char *)ring_slot(plans(), head) + BLOCK;
}

/* Through a volatile pointer, so that the compiler cannot drop a copy that nobody reads. */
static void *(*volatile real_memcpy)(void *, const void *, size_t) = memcpy;

static int64_t some_time(void) {
    static uint64_t seed;
    return (int64_t)uniform(&seed, 0, 4e9);
}

/* Each of these returns one duration, or -1 to be tried again. */
#define TIMED(call)              \
    const int64_t start = now(); \
    call;                        \
    const int64_t duration = now() - start

static int64_t time_nothing(void) {
    TIMED((void)0);
    return duration;
}

static int64_t time_cached_memcpy(void) {
    TIMED(real_memcpy(copy, other_copy, plan_bytes));
    return duration;
}

static int64_t time_memcpy(void) {
    const void *slot = fresh_slot();
    TIMED(real_memcpy(copy, slot, plan_bytes));
    return duration;
}

static int overtaken;

static int64_t time_takeover(void) {
    const uint64_t before = reference.plan_id;
    const int64_t time = some_time();
    fresh_slot();
    TIMED(rtp_sample(controller, time, &reference));
    overtaken += reference.plan_id == before;
    return reference.plan_id == before ? -1 : duration;
}

/* Under a writer this fast, only a tick right after another finds no new plan. */
static int64_t time_ordinary_sample(void) {
    static int64_t time;
    const uint64_t before = reference.plan_id;
    time = (time + MS) % (4 * SECOND);
    TIMED(rtp_sample(controller, time, &reference));
    return reference.plan_id == before ? duration : -1;
}

static int64_t time_write_state(void) {
    TIMED(rtp_write_state(controller, &state));
    return duration;
}

static int64_t time_guarded_copy(void) {
    for (const uint64_t seen = guarded->version; guarded->version == seen;) continue;
    TIMED((pthread_mutex_lock(&guarded->mutex), real_memcpy(copy, guarded->bytes, plan_bytes),
           pthread_mutex_unlock(&guarded->mutex)));
    return duration;
}

static int ascending(const void *a, const void *b) {
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

typedef struct row {
    const char *name;
    int64_t (*once)(void);
    int64_t *durations;
    int count;
    double median;
} row;

static void summarise(row *r) {
    const int64_t *sorted = r->durations;
    qsort(r->durations, (size_t)r->count, sizeof *sorted, ascending);
    r->median = (double)sorted[r->count / 2];
    too_busy |= r->count < FEWEST_SAMPLES;
    if (r->name)
        printf("%-38s %8.2f %8.2f %10.1f %8d\n", r->name, r->median / 1e3,
               (double)sorted[r->count * 99 / 100] / 1e3, (double)sorted[r->count - 1] / 1e3,
               r->count);
    free(r->durations);
}

/* The rows take short turns, so that their ratios survive a processor whose speed drifts. */
static void measure(row *rows, int count) {
    for (int i = 0; i < count; i++) CHECK(rows[i].durations = calloc(SAMPLES, sizeof(int64_t)));
    const int64_t end = now() + count * LONGEST_ROW;
    for (int due = TURN; due <= SAMPLES && (due == TURN || now() < end); due += TURN)
        for (row *r = rows; r < rows + count; r++)
            while (r->count < due) {
                const int64_t duration = r->once();
                if (duration >= 0) r->durations[r->count++] = duration - clock_cost;
            }
    for (int i = 0; i < count; i++) summarise(&rows[i]);
}

static void measure_mutex(void) {
    pthread_mutexattr_t shared;
    pthread_mutexattr_init(&shared);
    pthread_mutexattr_setpshared(&shared, PTHREAD_PROCESS_SHARED);
    guarded = shared_zeros(sizeof *guarded + plan_bytes);
    pthread_mutex_init(&guarded->mutex, &shared);
    const pid_t writer = spawn(write_under_the_mutex_flat_out);
    measure(&(row){.name = "memcpy under a mutex", .once = time_guarded_copy}, 1);
    kill_child(writer);
}

/* The tests' plan, thinned to the keyframes that real swings need: the size of climb_with_hands. */
static rtp_trajectory *make_climb_sized_plan(void) {
    made_plan made = make_plan(0, 40, 4, RTP_EXACT);
    keyframe *frames = (keyframe *)made.keyframes;
    uint32_t kept = 0;
    for (uint32_t e = 0, k = 0; e < 4; made.keyframe_offsets[++e] = kept)
        for (; k < made.keyframe_offsets[e + 1]; k++)
            if (frames[k].rate[0] == 0 || k % 4 == 0) frames[kept++] = frames[k];
    rtp_trajectory *trajectory;
    EQUAL(rtp_trajectory_create(&made.plan, &trajectory), 0);
    free_plan(&made);
    return trajectory;
}

int main(void) {
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0 || CPU_COUNT(&allowed) < 2)
        return fputs("this benchmark needs two cores\n", stderr), 2;
    name_channel();
    pin_to_core(0);
    plan = make_climb_sized_plan();
    plan_bytes = sizeof(envelope) + plan->bytes;
    copy = shared_zeros(plan_bytes), other_copy = shared_zeros(plan_bytes);
    row clock = {.once = time_nothing};
    measure(&clock, 1);
    clock_cost = (int64_t)clock.median;
    controller = open_as(RTP_CONTROLLER);
    const pid_t writer = spawn(publish_flat_out);
    while (rtp_connect(controller) != 0) usleep(1000);

    printf("A plan of %zu bytes. Microseconds:\n%-38s %8s %8s %10s %8s\n", plan_bytes, "", "p50",
           "p99", "max", "calls");
    row rows[] = {
        {.name = "memcpy of a new plan out of its slot", .once = time_memcpy},
        {.name = "rtp_sample that takes over a new plan", .once = time_takeover},
        {.name = "rtp_sample, ordinary", .once = time_ordinary_sample},
        {.name = "rtp_write_state", .once = time_write_state},
        {.name = "memcpy within this core's cache", .once = time_cached_memcpy},
    };
    measure(rows, sizeof rows / sizeof *rows);
    const double baseline = rows[0].median, takeover = rows[1].median;
    const double ordinary = rows[2].median, cached = rows[4].median;
    kill_child(writer);
    measure_mutex();
    printf("Taking over: %.2f x the memcpy out of the slot (limit 3), %.2f x the cached one.\n"
           "Ordinary:    %.2f x the memcpy out of the slot (limit 1), %.2f x the cached one.\n"
           "%d copies were overtaken and left to the next tick.\n",
           takeover / baseline, takeover / cached, ordinary / baseline, ordinary / cached,
           overtaken);
    rtp_close(controller);
    rtp_remove(channel_name);
    if (too_busy) return fputs("too few calls to judge: the machine is busy\n", stderr), 2;
    return takeover > 3 * baseline || ordinary > baseline;
}
