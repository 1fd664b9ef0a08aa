#include "support.h"

#include <signal.h>
#include <stddef.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>

char channel_name[64];
const char *const limbs[4] = {"left_foot", "right_foot", "левая_рука", "右手"};
rtp_reference reference = {.struct_size = sizeof reference};
rtp_state state = {.struct_size = sizeof state};

static void remove_objects(void) {
    unlink(path_of("plans"));
    unlink(path_of("states"));
}

void fail(const char *file, int line, const char *what, double got, double expected) {
    fprintf(stderr, "%s:%d: %s is %.17g, not %.17g\n(last detail: %s)\n", file, line, what, got,
            expected, rtp_error_detail());
    remove_objects();
    _exit(1);
}

void check_near(const char *file, int line, const char *what, double got, double expected,
                double tolerance) {
    if (got != expected && !(fabs(got - expected) <= tolerance))
        fail(file, line, what, got, expected);
}

void name_channel(void) { snprintf(channel_name, sizeof channel_name, "test-%d", (int)getpid()); }

void run_test(const char *name, void (*test)(void)) {
    printf("%s\n", name);
    fflush(stdout);
    name_channel();
    state = (rtp_state){.struct_size = sizeof state};
    remove_objects();
    test();
    remove_objects();
}

const char *path_of(const char *object) {
    static char path[128];
    snprintf(path, sizeof path, "/dev/shm/rtplan.%s.%s", channel_name, object);
    return path;
}

rtp_options options_for(uint32_t role) {
    return (rtp_options){.struct_size = sizeof(rtp_options),
                         .role = role,
                         .name = channel_name,
                         .effectors = limbs,
                         .effector_count = 4,
                         .max_steps = 64};
}

rtp_channel *open_with(rtp_options options) {
    rtp_channel *channel;
    EQUAL(rtp_open(&options, &channel), 0);
    return channel;
}

rtp_channel *open_as(uint32_t role) { return open_with(options_for(role)); }

uint64_t publish(rtp_channel *planner, const rtp_trajectory *t, int64_t start_ns, int64_t now_ns) {
    const rtp_publication when = {
        .struct_size = sizeof when, .start_ns = start_ns, .now_ns = now_ns};
    uint64_t id;
    EQUAL(rtp_publish(planner, t, &when, &id), 0);
    return id;
}

bool matches(const rtp_reference *sampled, const rtp_trajectory *t) {
    rtp_reference expected = {.struct_size = sizeof expected};
    CHECK(rtp_trajectory_sample(t, sampled->time, &expected) >= 0);
    const size_t from = offsetof(rtp_reference, step);
    const size_t to =
        (size_t)((char *)&expected.effectors[expected.effector_count] - (char *)&expected);
    return memcmp((const char *)sampled + from, (char *)&expected + from, to - from) == 0;
}

pid_t spawn(void (*body)(void)) {
    const pid_t child = fork();
    CHECK(child >= 0);
    if (child) return child;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    body();
    _exit(0);
}

int wait_for(pid_t child) {
    int status;
    EQUAL(waitpid(child, &status, 0), child);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
}

void kill_child(pid_t child) {
    kill(child, SIGKILL);
    EQUAL(wait_for(child), -SIGKILL);
}

void *shared_zeros(size_t bytes) {
    void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    CHECK(memory != MAP_FAILED);
    return memory;
}
