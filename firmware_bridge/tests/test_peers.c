/* Processes that start in any order, die, restart and disagree. */
#include <fcntl.h>
#include <grp.h>
#include <signal.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "layout.h"
#include "support.h"

static rtp_trajectory *plans[2];
static rtp_options peer_options;
static int peer_plan;

/* Opens, writes once, and stops until it is killed. */
static void peer(void) {
    rtp_channel *channel = open_with(peer_options);
    if (peer_options.role == RTP_CONTROLLER) EQUAL(rtp_write_state(channel, &state), 0);
    else if (peer_plan >= 0) publish(channel, plans[peer_plan], 0, 0);
    raise(SIGSTOP);
}

static pid_t start(rtp_options options, int plan) {
    peer_options = options, peer_plan = plan;
    const pid_t child = spawn(peer);
    int status;
    CHECK(waitpid(child, &status, WUNTRACED) == child && WIFSTOPPED(status));
    return child;
}

static void expect(rtp_channel *controller, int64_t now_ns, int32_t status, int plan) {
    EQUAL(rtp_sample(controller, now_ns, &reference), status);
    CHECK(matches(&reference, plans[plan]));
}

static void the_controller_may_start_first_and_outlives_planners(void) {
    rtp_channel *controller = open_as(RTP_CONTROLLER);
    EQUAL(rtp_connect(controller), RTP_E_NO_PEER);
    EQUAL(rtp_sample(controller, 0, &reference), RTP_NO_PLAN);
    const pid_t first = start(options_for(RTP_PLANNER), 0);
    EQUAL(rtp_connect(controller), 0);
    expect(controller, MS, RTP_OK, 0);
    kill_child(first);
    expect(controller, SECOND, RTP_STALE, 0);
    kill_child(start(options_for(RTP_PLANNER), 1));
    expect(controller, SECOND, RTP_STALE, 1); /* with no rtp_connect in between */
    EQUAL(reference.plan_id, 2);
    expect(controller, 9 * SECOND, RTP_HOLDING, 1);
    rtp_info info = {.struct_size = sizeof info};
    EQUAL(rtp_inspect(channel_name, RTP_PLANNER, &info), 0);
    CHECK(info.epoch == 2 && !info.running && !strcmp(info.effectors[3], limbs[3]));
    rtp_close(controller);
}

static void the_planner_may_start_first_and_outlives_controllers(void) {
    rtp_channel *planner = open_as(RTP_PLANNER);
    rtp_state read = {.struct_size = sizeof read};
    EQUAL(rtp_read_state(planner, &read), RTP_E_NO_STATE);
    for (state.stamp_ns = 1; state.stamp_ns < 4; state.stamp_ns++) {
        const pid_t controller = start(options_for(RTP_CONTROLLER), 0);
        if (state.stamp_ns == 1) EQUAL(rtp_connect(planner), 0);
        EQUAL(rtp_read_state(planner, &read), 0);
        EQUAL(read.stamp_ns, state.stamp_ns);
        kill_child(controller);
    }
    rtp_close(planner);
}

static void a_restarted_controller_joins_the_plan_under_way(void) {
    kill_child(start(options_for(RTP_PLANNER), 0));
    kill_child(start(options_for(RTP_CONTROLLER), 0));
    rtp_channel *controller = open_as(RTP_CONTROLLER);
    expect(controller, SECOND, RTP_STALE, 0);
    rtp_close(controller);
}

static void a_planner_may_come_back_with_other_capacities_and_order(void) {
    kill_child(start(options_for(RTP_PLANNER), 0));
    rtp_channel *controller = open_as(RTP_CONTROLLER);
    expect(controller, 0, RTP_OK, 0);
    const char *reversed[] = {limbs[3], limbs[2], limbs[1], limbs[0]};
    rtp_options options = options_for(RTP_PLANNER);
    for (int i = 0; i < 2; i++) {
        options.max_steps = i ? 10 : 2000, options.effectors = reversed;
        kill_child(start(options, -1));
        expect(controller, SECOND, RTP_STALE, 0);
        EQUAL(rtp_connect(controller), 0);
        expect(controller, SECOND, RTP_STALE, 0);
    }
    options.max_steps = 100, options.effectors = limbs;
    kill_child(start(options, 1));
    EQUAL(rtp_connect(controller), 0);
    expect(controller, SECOND, RTP_STALE, 1);
    rtp_close(controller);
}

static void a_second_writer_is_refused_by_name(void) {
    for (uint32_t role = RTP_CONTROLLER; role <= RTP_PLANNER; role++) {
        const rtp_options options = options_for(role);
        const pid_t first = start(options, 0);
        char words[160];
        snprintf(words, sizeof words, "channel '%s' already has a %s (process %d)", channel_name,
                 role ? "planner" : "controller", (int)first);
        rtp_channel *second;
        EQUAL(rtp_open(&options, &second), RTP_E_BUSY);
        DETAIL(words);
        EQUAL(rtp_remove(channel_name), RTP_E_BUSY);
        kill_child(first);
    }
    EQUAL(rtp_remove(channel_name), 0);
    CHECK(access(path_of("plans"), F_OK) && access(path_of("states"), F_OK));
}

/* Refused while that planner runs; once it has gone, both sides start afresh. */
static void check_disagreement(pid_t planner, rtp_options options, int32_t code,
                               const char *words) {
    rtp_channel *controller;
    EQUAL(rtp_open(&options, &controller), code);
    DETAIL(words);
    kill_child(planner);
    controller = open_with(options);
    EQUAL(rtp_sample(controller, 0, &reference), RTP_NO_PLAN);
    options.role = RTP_PLANNER;
    kill_child(start(options, -1));
    EQUAL(rtp_connect(controller), 0);
    rtp_close(controller);
}

static void another_robot_or_clock_is_refused(void) {
    const char *other[] = {limbs[0], "tail", limbs[2], limbs[3]};
    rtp_options options = options_for(RTP_CONTROLLER);
    options.effectors = other;
    check_disagreement(start(options_for(RTP_PLANNER), 0), options, RTP_E_ROBOT,
                       "no effector 'tail'");
    options.effectors = limbs, options.effector_count = 3;
    check_disagreement(start(options_for(RTP_PLANNER), 0), options, RTP_E_ROBOT, limbs[3]);
    options.effector_count = 4, options.clock = RTP_CLOCK_SIMULATION;
    check_disagreement(start(options_for(RTP_PLANNER), 0), options, RTP_E_CLOCK,
                       "simulation clock");
}

static void another_layout_version_is_refused(void) {
    const pid_t planner = start(options_for(RTP_PLANNER), 0);
    const uint64_t version = 2;
    const int file = open(path_of("plans"), O_WRONLY);
    EQUAL(pwrite(file, &version, 8, 8 * H_VERSION), 8);
    close(file);
    check_disagreement(planner, options_for(RTP_CONTROLLER), RTP_E_VERSION, "layout version 2");
}

static void the_group_may_read_whatever_the_umask(void) {
    const mode_t before = umask(0077);
    rtp_close(open_as(RTP_PLANNER));
    umask(before);
    struct stat file;
    EQUAL(stat(path_of("plans"), &file), 0);
    EQUAL(file.st_mode & 0777, 0640);
}

static void become(uid_t user, gid_t group) { CHECK(setgid(group) == 0 && setuid(user) == 0); }

static void planner_user(void) {
    become(60001, 60000);
    publish(open_as(RTP_PLANNER), plans[0], 0, 0);
}

static void controller_user(void) {
    become(60002, 60000);
    expect(open_as(RTP_CONTROLLER), 0, RTP_OK, 0);
    const rtp_options options = options_for(RTP_PLANNER);
    rtp_channel *usurper;
    EQUAL(rtp_open(&options, &usurper), RTP_E_PERMISSION);
}

static void stranger(void) {
    become(60003, 60003);
    const rtp_options options = options_for(RTP_OBSERVER);
    rtp_channel *observer;
    EQUAL(rtp_open(&options, &observer), RTP_E_PERMISSION);
    DETAIL("one group");
}

static void supplementary_controller(void) {
    const gid_t robot = 60000;
    CHECK(setgroups(1, &robot) == 0);
    become(60002, 60002);
    expect(open_as(RTP_CONTROLLER), 0, RTP_OK, 0);
}

static void planner_that_cannot_read(void) {
    become(60001, 60000);
    rtp_info info = {.struct_size = sizeof info};
    EQUAL(rtp_inspect(options_for(RTP_PLANNER).name, RTP_CONTROLLER, &info), RTP_E_PERMISSION);
    DETAIL("a supplementary one is not enough");
}

static void a_supplementary_group_is_named_as_the_cause(void) {
    EQUAL(wait_for(spawn(planner_user)), 0);
    EQUAL(wait_for(spawn(supplementary_controller)), 0);
    EQUAL(wait_for(spawn(planner_that_cannot_read)), 0);
}

static void two_users_of_one_group_share_a_channel(void) {
    EQUAL(wait_for(spawn(planner_user)), 0);
    EQUAL(wait_for(spawn(controller_user)), 0);
    EQUAL(wait_for(spawn(stranger)), 0);
}

int main(void) {
    for (uint64_t i = 0; i < 2; i++) plans[i] = make_trajectory(i, 40);
    RUN(the_controller_may_start_first_and_outlives_planners);
    RUN(the_planner_may_start_first_and_outlives_controllers);
    RUN(a_restarted_controller_joins_the_plan_under_way);
    RUN(a_planner_may_come_back_with_other_capacities_and_order);
    RUN(a_second_writer_is_refused_by_name);
    RUN(another_robot_or_clock_is_refused);
    RUN(another_layout_version_is_refused);
    RUN(the_group_may_read_whatever_the_umask);
    if (geteuid() != 0) {
        puts("not run, since only root can change user: the tests of two users");
        return 0;
    }
    RUN(two_users_of_one_group_share_a_channel);
    RUN(a_supplementary_group_is_named_as_the_cause);
}
