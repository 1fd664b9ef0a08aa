/* Malformed plans and arguments are refused, with words that say where. */
#include "support.h"

#define REFUSED(change, code, words)                                                   \
    do {                                                                               \
        made_plan m = make_plan(1, 10, 4, RTP_EXACT);                                  \
        double *swing = m.keyframes + (m.keyframe_offsets[1] + 3) * RTP_KEYFRAME_SIZE; \
        rtp_trajectory *t;                                                             \
        (void)swing, change;                                                           \
        EQUAL(rtp_trajectory_create(&m.plan, &t), code);                               \
        CHECK(!t);                                                                     \
        DETAIL(words);                                                                 \
        free_plan(&m);                                                                 \
    } while (0)

static void negate(double *quaternion) {
    for (int i = 0; i < 4; i++) quaternion[i] *= -1;
}

static void malformed_plans_are_refused(void) {
    REFUSED(m.plan.struct_size = 8, RTP_E_ARGUMENT, "struct_size");
    REFUSED(m.plan.com = NULL, RTP_E_ARGUMENT, "no com");
    REFUSED(m.plan.steps = 0, RTP_E_PLAN, "needs a step");
    REFUSED(m.plan.effector_count = 33, RTP_E_PLAN, "1 to 32");
    REFUSED(m.plan.mass = 0, RTP_E_PLAN, "mass is 0");
    REFUSED(m.com[7] = (double)NAN, RTP_E_PLAN, "row 2 of the plan's com");
    REFUSED(m.wrench[0] = (double)INFINITY, RTP_E_PLAN, "wrench holds inf");
    REFUSED(m.time[4] = m.time[3], RTP_E_PLAN, "does not rise");
    REFUSED(m.keyframe_offsets[2] = m.keyframe_offsets[1], RTP_E_PLAN, "effector 1 has no");
    REFUSED(swing[0] = 0, RTP_E_PLAN, "out of order");
    REFUSED(swing[4] = 2, RTP_E_PLAN, "unit length");
    REFUSED(negate(swing + 4), RTP_E_PLAN, "short way");
    REFUSED(swing[11] = 500, RTP_E_PLAN, "short way");
    REFUSED(m.keyframes[RTP_KEYFRAME_SIZE + 1] += 0.01, RTP_E_PLAN, "effector 0 moves in contact");
    REFUSED(m.wrench[6 * (4 * 3 + 1)] = 1, RTP_E_PLAN, "effector 1 has a wrench out of contact");
    REFUSED(m.linear_momentum[30] = 30, RTP_E_NOT_AT_REST, "0.5 m/s");
    REFUSED(m.holding_wrench[2] += 10, RTP_E_NOT_AT_REST, "leave 10 N");
    REFUSED(m.holding_wrench[4] += 10, RTP_E_NOT_AT_REST, "10 N m");
}

static void a_plan_that_leaps_or_cannot_hold_is_sampled_but_never_published(void) {
    made_plan made = make_plan(1, 10, 4, RTP_EXACT);
    made.plan.holding_wrench = NULL;
    rtp_trajectory *t;
    EQUAL(rtp_trajectory_create(&made.plan, &t), 0);
    EQUAL(rtp_trajectory_sample(t, 1, &reference), RTP_OK);
    EQUAL(rtp_trajectory_sample(t, 1.001, &reference), RTP_E_NOT_AT_REST);
    EQUAL(rtp_trajectory_sample(t, -0.001, &reference), RTP_E_ARGUMENT);
    EQUAL(rtp_trajectory_sample(t, (double)NAN, &reference), RTP_E_ARGUMENT);
    rtp_channel *planner = open_as(RTP_PLANNER);
    const rtp_publication when = {.struct_size = sizeof when};
    EQUAL(rtp_publish(planner, t, &when, NULL), RTP_E_NOT_AT_REST);
    rtp_trajectory_destroy(t);

    made.plan.holding_wrench = made.holding_wrench;
    double *swing = made.keyframes + (made.keyframe_offsets[1] + 3) * RTP_KEYFRAME_SIZE;
    swing[0] = swing[-RTP_KEYFRAME_SIZE];
    EQUAL(rtp_trajectory_create(&made.plan, &t), 0);
    EQUAL(rtp_publish(planner, t, &when, NULL), RTP_E_PLAN);
    DETAIL("jumps");
    rtp_close(planner);
    rtp_trajectory_destroy(t);
    free_plan(&made);
}

#define NOT_OPENED(change, code, words)                   \
    do {                                                  \
        rtp_options o = options_for(RTP_PLANNER);         \
        rtp_channel *c;                                   \
        change;                                           \
        EQUAL(rtp_open(&o, &c), code);                    \
        DETAIL(words);                                    \
        CHECK(!c && access(path_of("plans"), F_OK) != 0); \
    } while (0)

static void bad_options_open_nothing(void) {
    char long_name[RTP_NAME_SIZE + 1] = {0};
    memset(long_name, 'a', RTP_NAME_SIZE);
    const char *twice[] = {"a", "b", "c", "b"}, *too_long[] = {"a", "b", long_name, "c"};
    NOT_OPENED(o.struct_size = 0, RTP_E_ARGUMENT, "struct_size");
    NOT_OPENED(o.name = "a/b", RTP_E_ARGUMENT, "'a/b' cannot name");
    NOT_OPENED(o.name = long_name, RTP_E_ARGUMENT, "cannot name");
    NOT_OPENED(o.name = NULL, RTP_E_ARGUMENT, "cannot name");
    NOT_OPENED(o.role = 3, RTP_E_ARGUMENT, "role");
    NOT_OPENED(o.effector_count = 33, RTP_E_ARGUMENT, "not 33");
    NOT_OPENED(o.effectors = twice, RTP_E_ARGUMENT, "'b' is named twice");
    NOT_OPENED(o.effectors = too_long, RTP_E_ARGUMENT, "effector 2");
    NOT_OPENED(o.max_steps = UINT32_MAX, RTP_E_CAPACITY, "1 GiB");
}

static void a_caller_from_a_later_release_works_until_it_asks_for_more(void) {
    struct {
        rtp_options known;
        uint64_t later;
    } options = {options_for(RTP_PLANNER), 0};
    options.known.struct_size = sizeof options;
    rtp_channel *channel;
    EQUAL(rtp_open(&options.known, &channel), 0);
    rtp_close(channel);
    options.later = 1;
    EQUAL(rtp_open(&options.known, &channel), RTP_E_ARGUMENT);
}

static void each_role_keeps_to_its_calls(void) {
    rtp_channel *planner = open_as(RTP_PLANNER), *controller = open_as(RTP_CONTROLLER);
    rtp_channel *observer = open_as(RTP_OBSERVER);
    rtp_reference unsized = {0};
    EQUAL(rtp_sample(planner, 0, &reference), RTP_E_ARGUMENT);
    EQUAL(rtp_sample(controller, 0, &unsized), RTP_E_ARGUMENT);
    EQUAL(rtp_sample(NULL, 0, &reference), RTP_E_ARGUMENT);
    EQUAL(rtp_write_state(observer, &state), RTP_E_ARGUMENT);
    EQUAL(rtp_heartbeat(controller, 0), RTP_E_ARGUMENT);
    EQUAL(rtp_report(planner, RTP_REASON_NONE, 1), RTP_E_ARGUMENT);
    EQUAL(rtp_read_state(controller, &state), RTP_E_ARGUMENT);
    rtp_close(planner), rtp_close(controller), rtp_close(observer), rtp_close(NULL);
}

static void every_code_has_words(void) {
    for (int32_t code = RTP_E_NO_STATE; code <= RTP_FAULT; code++)
        CHECK(strcmp(rtp_strerror(code), rtp_strerror(1000)) != 0);
    for (uint32_t reason = 0; reason <= RTP_REASON_ODOMETRY_RESET; reason++)
        CHECK(strcmp(rtp_strreason(reason), rtp_strreason(1000)) != 0);
}

int main(void) {
    RUN(malformed_plans_are_refused);
    RUN(a_plan_that_leaps_or_cannot_hold_is_sampled_but_never_published);
    RUN(bad_options_open_nothing);
    RUN(a_caller_from_a_later_release_works_until_it_asks_for_more);
    RUN(each_role_keeps_to_its_calls);
    RUN(every_code_has_words);
}
