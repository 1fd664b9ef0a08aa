/* Assertions, channels and child processes for the tests. */
#ifndef SUPPORT_H
#define SUPPORT_H

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "made_plan.h"

#define MS INT64_C(1000000)
#define SECOND (1000 * MS)

_Noreturn void fail(const char *file, int line, const char *what, double got, double expected);
void check_near(const char *file, int line, const char *what, double got, double expected,
                double tolerance);

#define CHECK(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition, 0, 1))
#define NEAR(got, expected, tolerance) \
    check_near(__FILE__, __LINE__, #got, (double)(got), (double)(expected), tolerance)
#define EQUAL(got, expected) NEAR(got, expected, 0)
#define DETAIL(words) CHECK(strstr(rtp_error_detail(), words))

/* Gives each test a channel of its own, and removes it afterwards. */
void run_test(const char *name, void (*test)(void));
#define RUN(test) run_test(#test, test)

extern char channel_name[64];
extern const char *const limbs[4];
extern rtp_reference reference;
extern rtp_state state;

void name_channel(void);
const char *path_of(const char *object); /* "plans" or "states" */
rtp_options options_for(uint32_t role);
rtp_channel *open_with(rtp_options options);
rtp_channel *open_as(uint32_t role);

/* Publishes with the heartbeat at `now_ns`, and returns the plan's id. */
uint64_t publish(rtp_channel *planner, const rtp_trajectory *t, int64_t start_ns, int64_t now_ns);

/* Whether `sampled` is, bit for bit, the trajectory at that time. */
bool matches(const rtp_reference *sampled, const rtp_trajectory *t);

/* Runs `body` in a child that dies with this process. */
pid_t spawn(void (*body)(void));
int wait_for(pid_t child);
void kill_child(pid_t child);
void *shared_zeros(size_t bytes);

#endif
