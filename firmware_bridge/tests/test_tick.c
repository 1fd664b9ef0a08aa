/* A tick neither allocates nor enters the kernel, by a system call or by a page fault. */
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include "support.h"

/* glibc lets a program replace its allocator; these count, then call the real one. */
static volatile long allocations;
extern void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
extern void *__libc_memalign(size_t, size_t), __libc_free(void *);
void *malloc(size_t size) { return allocations++, __libc_malloc(size); }
void *calloc(size_t count, size_t size) { return allocations++, __libc_calloc(count, size); }
void *realloc(void *old, size_t size) { return allocations++, __libc_realloc(old, size); }
void *aligned_alloc(size_t to, size_t size) { return allocations++, __libc_memalign(to, size); }
void free(void *old) { allocations++, __libc_free(old); }

/* From here on, any system call but exit and getrusage kills the process. */
static void forbid_system_calls(void) {
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit_group, 2, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_getrusage, 1, 0),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    const struct sock_fprog filter = {sizeof rules / sizeof *rules, rules};
    const struct rlimit no_core = {0, 0};
    CHECK(setrlimit(RLIMIT_CORE, &no_core) == 0 && prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
    CHECK(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0);
}

static long page_faults(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_minflt + usage.ru_majflt;
}

static struct script {
    _Atomic int64_t now_ns;
    _Atomic int32_t status;
    _Atomic uint64_t plan_id;
    atomic_bool finished;
    long allocations, faults;
} * script;

static rtp_trajectory *plans[2];

static void tick(rtp_channel *controller) {
    script->status = rtp_sample(controller, script->now_ns, &reference);
    script->plan_id = reference.plan_id;
    rtp_write_state(controller, &state);
}

/* Pages in the program's own code, stack and globals, as mlockall does for a real controller. */
static void rehearse_on_another_channel(void) {
    rtp_options options = options_for(RTP_PLANNER);
    char name[80];
    snprintf(name, sizeof name, "%s-rehearsal", channel_name);
    options.name = name;
    rtp_channel *planner = open_with(options);
    options.role = RTP_CONTROLLER;
    rtp_channel *controller = open_with(options);
    publish(planner, plans[0], 0, 0);
    rtp_sample(controller, MS, &reference);
    rtp_write_state(controller, &state);
    rtp_close(planner), rtp_close(controller);
    EQUAL(rtp_remove(name), 0);
    script->faults = page_faults();
}

static void confined_controller(void) {
    rehearse_on_another_channel();
    rtp_channel *controller = open_as(RTP_CONTROLLER);
    forbid_system_calls();
    const long allocated = allocations, faults = page_faults();
    while (!script->finished) tick(controller);
    script->faults = page_faults() - faults;
    script->allocations = allocations - allocated;
}

static void await(int32_t status, uint64_t plan_id) {
    for (int i = 0; script->status != status || script->plan_id != plan_id; i++) {
        CHECK(i < 200000);
        usleep(100);
    }
}

static void ticks_through_every_status_stay_out_of_the_kernel_and_the_heap(void) {
    rtp_channel *planner = open_as(RTP_PLANNER);
    const pid_t child = spawn(confined_controller);
    await(RTP_NO_PLAN, 0);
    uint64_t id = 0;
    for (int i = 0; i < 20; i++) await(RTP_OK, id = publish(planner, plans[i % 2], 0, 0));
    script->now_ns = SECOND;
    await(RTP_STALE, id);
    script->now_ns = 9 * SECOND;
    await(RTP_HOLDING, id);
    rtp_report(planner, RTP_REASON_OTHER, 1);
    await(RTP_FAULT, id);
    script->finished = true;
    EQUAL(wait_for(child), 0);
    EQUAL(script->allocations, 0);
    EQUAL(script->faults, 0);
    rtp_close(planner);
}

static void connect_while_confined(void) {
    rtp_channel *controller = open_as(RTP_CONTROLLER);
    forbid_system_calls();
    rtp_connect(controller);
}

static void the_traps_do_catch_the_calls_that_set_up(void) {
    EQUAL(wait_for(spawn(connect_while_confined)), -SIGSYS);
    const long allocated = allocations, faults = page_faults();
    rtp_close(open_as(RTP_PLANNER));
    CHECK(allocations > allocated && page_faults() > faults);
}

int main(void) {
    script = shared_zeros(sizeof *script);
    for (uint64_t i = 0; i < 2; i++) plans[i] = make_trajectory(i, 64);
    RUN(ticks_through_every_status_stay_out_of_the_kernel_and_the_heap);
    RUN(the_traps_do_catch_the_calls_that_set_up);
}
