/* Which plan the controller follows, and with what status. Time is whatever the test says. */
#include "support.h"

static rtp_trajectory *plans[6]; /* each lasts 4 s */
static rtp_channel *planner, *controller;

static void expect(int64_t now_ns, int32_t status, int plan) {
    EQUAL(rtp_sample(controller, now_ns, &reference), status);
    CHECK(plan < 0 ? reference.plan_id == 0 : matches(&reference, plans[plan]));
}

static void restart_controller(void) {
    rtp_close(controller);
    controller = open_as(RTP_CONTROLLER);
}

static void statuses_follow_the_life_of_a_plan(void) {
    expect(0, RTP_NO_PLAN, -1);
    const uint64_t id = publish(planner, plans[0], SECOND, 900 * MS);
    expect(SECOND - 1, RTP_NO_PLAN, -1);
    expect(SECOND, RTP_OK, 0);
    EQUAL(reference.plan_id, id);
    EQUAL(reference.published_ns, 900 * MS);
    expect(1150 * MS, RTP_OK, 0);
    expect(1150 * MS + 1, RTP_STALE, 0);
    EQUAL(rtp_heartbeat(planner, 2 * SECOND), 0);
    expect(2 * SECOND, RTP_OK, 0);
    expect(5 * SECOND, RTP_STALE, 0);
    expect(5 * SECOND + 1, RTP_HOLDING, 0);
}

static void a_fault_keeps_the_last_plan_until_the_next(void) {
    EQUAL(rtp_report(planner, RTP_REASON_BAD_STATE, 1), 0);
    expect(0, RTP_NO_PLAN, -1);
    EQUAL(reference.reason, RTP_REASON_BAD_STATE);
    publish(planner, plans[0], 0, 0);
    EQUAL(rtp_report(planner, RTP_REASON_DEADLINE, 0), 0);
    expect(MS, RTP_OK, 0);
    EQUAL(reference.reason, RTP_REASON_DEADLINE);
    EQUAL(rtp_report(planner, RTP_REASON_LATE_TOUCHDOWN, 1), 0);
    expect(2 * MS, RTP_FAULT, 0);
    rtp_close(planner);
    planner = open_as(RTP_PLANNER);
    expect(9 * SECOND, RTP_FAULT, 0);
    EQUAL(reference.reason, RTP_REASON_LATE_TOUCHDOWN);
    publish(planner, plans[1], 9 * SECOND, 9 * SECOND);
    expect(9 * SECOND, RTP_OK, 1);
    EQUAL(reference.reason, RTP_REASON_NONE);
}

static void plans_that_start_later_take_over_in_turn(void) {
    for (int i = 0; i < 4; i++) {
        publish(planner, plans[i], 10 * i * MS, 0);
        expect(i * MS, RTP_OK, 0);
    }
    for (int i = 1; i < 4; i++) {
        expect(10 * i * MS - 1, RTP_OK, i - 1);
        expect(10 * i * MS, RTP_OK, i);
        EQUAL(reference.time, 0);
    }
}

static void the_newest_plan_always_gets_a_place(void) {
    for (int i = 0; i < 6; i++) {
        publish(planner, plans[i], 10 * i * MS, 0);
        expect(i * MS, RTP_OK, 0);
    }
    expect(20 * MS, RTP_OK, 2);
    expect(50 * MS, RTP_OK, 5);
}

static void a_newer_plan_cancels_one_that_would_start_after_it(void) {
    const int64_t starts[] = {0, 50 * MS, 20 * MS};
    for (int i = 0; i < 3; i++) {
        publish(planner, plans[i], starts[i], 0);
        expect(MS, RTP_OK, 0);
    }
    expect(60 * MS, RTP_OK, 2);
    publish(planner, plans[3], 10 * MS, 0); /* late, so joined under way */
    expect(70 * MS, RTP_OK, 3);
    EQUAL(reference.time, 0.06);
}

static void thirty_days_of_uptime_cost_no_precision(void) {
    const int64_t start = 30 * 86400 * SECOND + 1;
    publish(planner, plans[0], start, start);
    expect(start + 123456789, RTP_OK, 0);
    EQUAL(reference.time, 0.123456789);
}

static void an_odometry_reset_is_a_fault_until_a_plan_in_the_new_frame(void) {
    publish(planner, plans[0], 0, 0);
    expect(0, RTP_OK, 0);
    state.odometry_resets = 1;
    EQUAL(rtp_write_state(controller, &state), 0);
    publish(planner, plans[1], 0, 0);
    expect(MS, RTP_FAULT, 0);
    EQUAL(reference.reason, RTP_REASON_ODOMETRY_RESET);
    EQUAL(reference.plans_refused, 1);
    const rtp_publication when = {.struct_size = sizeof when, .odometry_resets = 1};
    EQUAL(rtp_publish(planner, plans[2], &when, NULL), 0);
    expect(2 * MS, RTP_OK, 2);
}

static void a_plan_over_capacity_is_refused_whole(void) {
    publish(planner, plans[0], 0, 0);
    rtp_trajectory *too_long = make_trajectory(9, 65), *just_fits = make_trajectory(9, 64);
    const rtp_publication when = {.struct_size = sizeof when};
    EQUAL(rtp_publish(planner, too_long, &when, NULL), RTP_E_CAPACITY);
    DETAIL("65 steps");
    expect(MS, RTP_OK, 0);
    EQUAL(publish(planner, just_fits, 0, 0), 2);

    rtp_close(planner);
    rtp_options options = options_for(RTP_PLANNER);
    options.max_keyframes = 8;
    planner = open_with(options);
    EQUAL(rtp_publish(planner, just_fits, &when, NULL), RTP_E_CAPACITY);
    rtp_trajectory_destroy(too_long), rtp_trajectory_destroy(just_fits);
}

static void each_side_keeps_its_own_order_of_effectors(void) {
    const char *shuffled[] = {limbs[1], limbs[2], limbs[3], limbs[0]};
    rtp_options options = options_for(RTP_CONTROLLER);
    options.effectors = shuffled;
    rtp_close(controller);
    controller = open_with(options);
    publish(planner, plans[0], 0, 5);
    rtp_reference planned = {.struct_size = sizeof planned};
    EQUAL(rtp_trajectory_sample(plans[0], 0.125, &planned), RTP_OK);
    EQUAL(rtp_sample(controller, 125 * MS, &reference), RTP_OK);
    for (int e = 0; e < 4; e++) {
        CHECK(!memcmp(&reference.effectors[e], &planned.effectors[(e + 1) % 4],
                      sizeof *planned.effectors));
        state.effectors[e].position[0] = (e + 1) % 4;
    }
    EQUAL(rtp_connect(planner), 0);
    rtp_state read = {.struct_size = sizeof read};
    EQUAL(rtp_read_state(planner, &read), RTP_E_NO_STATE);
    state.stamp_ns = 7, state.torso_quaternion[3] = 1, state.status = 99;
    EQUAL(rtp_write_state(controller, &state), 0);
    EQUAL(rtp_read_state(planner, &read), 0);
    CHECK(read.stamp_ns == 7 && read.torso_quaternion[3] == 1 && read.status == RTP_OK);
    EQUAL(read.heard_ns, 5);
    for (int e = 0; e < 4; e++) EQUAL(read.effectors[e].position[0], e);
}

static void a_new_controller_ignores_an_old_plan_that_has_ended(void) {
    publish(planner, plans[0], 0, 0);
    restart_controller();
    expect(3600 * SECOND, RTP_NO_PLAN, -1);

    rtp_close(planner), rtp_close(controller); /* nor does a new planner vouch for it */
    planner = open_as(RTP_PLANNER), controller = open_as(RTP_CONTROLLER);
    EQUAL(rtp_heartbeat(planner, 3600 * SECOND), 0);
    expect(3600 * SECOND, RTP_NO_PLAN, -1);

    publish(planner, plans[1], 0, 3600 * SECOND); /* but its own planner does */
    restart_controller();
    expect(3600 * SECOND, RTP_HOLDING, 1);
}

static void a_new_controller_joins_the_plan_under_way_while_others_wait(void) {
    for (int i = 0; i < 4; i++) publish(planner, plans[i], i * SECOND, 1500 * MS);
    restart_controller();
    for (int tick = 0; tick < 3; tick++) expect((1500 + tick) * MS, RTP_OK, 1);
    expect(2 * SECOND, RTP_STALE, 2);
    expect(3 * SECOND, RTP_STALE, 3);
    EQUAL(reference.plans_refused, 0);
}

static void two_plans_between_ticks_each_get_their_turn(void) {
    publish(planner, plans[0], 0, 0);
    expect(0, RTP_OK, 0);
    publish(planner, plans[1], 10 * MS, 0), publish(planner, plans[2], 90 * MS, 0);
    expect(MS, RTP_OK, 0);
    expect(10 * MS, RTP_OK, 1);
    expect(90 * MS, RTP_OK, 2);

    publish(planner, plans[3], 99 * MS, 0), publish(planner, plans[4], 95 * MS, 0); /* cancels */
    publish(planner, plans[5], 98 * MS, 0);
    expect(91 * MS, RTP_OK, 2);
    expect(95 * MS, RTP_OK, 4);
    expect(99 * MS, RTP_OK, 5);

    publish(planner, plans[0], 100 * MS, 0), publish(planner, plans[1], 101 * MS, 0);
    expect(101 * MS, RTP_OK, 1); /* a plan that is due never waits for an older one */
}

static void a_plan_that_is_refused_clears_no_fault(void) {
    EQUAL(rtp_write_state(controller, &state), 0);
    publish(planner, plans[0], 0, 0);
    EQUAL(rtp_report(planner, RTP_REASON_LATE_TOUCHDOWN, 1), 0);
    expect(0, RTP_FAULT, 0);
    const rtp_publication elsewhere = {.struct_size = sizeof elsewhere, .odometry_resets = 7};
    EQUAL(rtp_publish(planner, plans[1], &elsewhere, NULL), 0);
    for (int tick = 1; tick < 3; tick++) expect(tick * MS, RTP_FAULT, 0);
    EQUAL(reference.reason, RTP_REASON_LATE_TOUCHDOWN);
    publish(planner, plans[2], 0, 0);
    expect(3 * MS, RTP_OK, 2);
}

static void a_reader_slower_than_the_planner_sees_a_fault_end(void) {
    publish(planner, plans[0], 0, 0);
    EQUAL(rtp_report(planner, RTP_REASON_LATE_TOUCHDOWN, 1), 0);
    expect(0, RTP_FAULT, 0);
    publish(planner, plans[1], 50 * MS, 0), publish(planner, plans[2], 110 * MS, 0);
    expect(100 * MS, RTP_OK, 1);
}

static void a_waiting_plan_does_not_start_after_an_odometry_reset(void) {
    publish(planner, plans[0], 10 * MS, 0);
    expect(0, RTP_NO_PLAN, -1);
    state.odometry_resets = 1;
    EQUAL(rtp_write_state(controller, &state), 0);
    expect(10 * MS, RTP_NO_PLAN, -1);
    EQUAL(reference.plans_refused, 1);
}

static void follow_a_plan_with_a_higher_id(int plan) {
    EQUAL(rtp_connect(controller), 0);
    const uint64_t id = publish(planner, plans[plan], 0, 0);
    CHECK(id > state.plan_id);
    expect(0, RTP_OK, plan);
    state.plan_id = reference.plan_id;
    EQUAL(state.plan_id, id);
    EQUAL(rtp_write_state(controller, &state), 0);
    rtp_close(planner);
}

static void ids_rise_even_when_the_planners_object_loses_count(void) {
    follow_a_plan_with_a_higher_id(0);
    unlink(path_of("plans"));
    planner = open_as(RTP_PLANNER);
    follow_a_plan_with_a_higher_id(1);

    rtp_options other = options_for(RTP_PLANNER);
    other.max_steps++;
    rtp_close(open_with(other)); /* lays the object out anew, and publishes nothing */
    planner = open_as(RTP_PLANNER);
    follow_a_plan_with_a_higher_id(2);
    planner = NULL;
}

static void (*body)(void);

static void with_both_sides(void) {
    planner = open_as(RTP_PLANNER), controller = open_as(RTP_CONTROLLER);
    body();
    rtp_close(planner), rtp_close(controller);
}

#define RUN_CONNECTED(test) (body = test, run_test(#test, with_both_sides))

int main(void) {
    for (uint64_t i = 0; i < 6; i++) plans[i] = make_trajectory(i, 40);
    RUN_CONNECTED(statuses_follow_the_life_of_a_plan);
    RUN_CONNECTED(a_fault_keeps_the_last_plan_until_the_next);
    RUN_CONNECTED(plans_that_start_later_take_over_in_turn);
    RUN_CONNECTED(the_newest_plan_always_gets_a_place);
    RUN_CONNECTED(a_newer_plan_cancels_one_that_would_start_after_it);
    RUN_CONNECTED(thirty_days_of_uptime_cost_no_precision);
    RUN_CONNECTED(an_odometry_reset_is_a_fault_until_a_plan_in_the_new_frame);
    RUN_CONNECTED(a_plan_over_capacity_is_refused_whole);
    RUN_CONNECTED(each_side_keeps_its_own_order_of_effectors);
    RUN_CONNECTED(a_new_controller_ignores_an_old_plan_that_has_ended);
    RUN_CONNECTED(a_new_controller_joins_the_plan_under_way_while_others_wait);
    RUN_CONNECTED(two_plans_between_ticks_each_get_their_turn);
    RUN_CONNECTED(a_plan_that_is_refused_clears_no_fault);
    RUN_CONNECTED(a_reader_slower_than_the_planner_sees_a_fault_end);
    RUN_CONNECTED(a_waiting_plan_does_not_start_after_an_odometry_reset);
    RUN_CONNECTED(ids_rise_even_when_the_planners_object_loses_count);
}
