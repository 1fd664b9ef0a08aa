/* Samples against the plan's knots, Newton's and Euler's laws, and numerical differentiation. */
#include "support.h"

static made_plan made;
static rtp_trajectory *trajectory;

static void use(made_plan plan) {
    free_plan(&made);
    rtp_trajectory_destroy(trajectory);
    made = plan;
    EQUAL(rtp_trajectory_create(&made.plan, &trajectory), 0);
}

static rtp_reference at(double time) {
    EQUAL(rtp_trajectory_sample(trajectory, time, &reference), RTP_OK);
    return reference;
}

static void check_knot(size_t k, double offset, double tolerance) {
    at(made.time[k] + offset);
    for (size_t i = 0; i < 3; i++) {
        NEAR(reference.com[i], made.com[3 * k + i], tolerance);
        NEAR(reference.mass * reference.com_velocity[i], made.linear_momentum[3 * k + i],
             tolerance);
        NEAR(reference.angular_momentum[i], made.angular_momentum[3 * k + i], tolerance);
    }
    NEAR(reference.heading, made.heading[3 * k], tolerance);
    NEAR(reference.heading_rate, made.heading[3 * k + 1], tolerance);
}

static void both_integrations_pass_through_their_knots_without_a_jump(void) {
    for (uint32_t integration = 0; integration < 2; integration++) {
        use(make_plan(1, 40, 4, integration));
        for (size_t k = 0; k <= 40; k++) {
            check_knot(k, 0, 1e-12);
            if (k) check_knot(k, -1e-9, 1e-6);
        }
    }
}

static void check_laws(const double *lever_from) {
    double force[3], moment[3] = {0};
    memcpy(force, made.plan.external_force, sizeof force);
    force[2] -= made.plan.mass * made.plan.gravity;
    for (uint32_t e = 0; e < reference.effector_count; e++) {
        const rtp_effector_reference *limb = &reference.effectors[e];
        double lever[3];
        for (int i = 0; i < 3; i++) {
            lever[i] = limb->position[i] - lever_from[i];
            force[i] += limb->force[i];
            moment[i] += limb->moment[i];
        }
        add_cross(moment, 1, lever, limb->force);
    }
    for (int i = 0; i < 3; i++) {
        NEAR(reference.mass * reference.com_acceleration[i], force[i], 1e-9);
        NEAR(reference.angular_momentum_rate[i], moment[i], 1e-9);
    }
}

static void the_wrenches_produce_the_rates_at_every_instant(void) {
    for (uint64_t seed = 0; seed < 32; seed++) {
        const uint32_t integration = seed % 2;
        use(make_plan(seed, 12, (uint32_t)seed + 1, integration));
        for (uint64_t random = seed, i = 0; i < 50; i++) {
            at(uniform(&random, 0, 1.2));
            check_laws(integration == RTP_EULER ? made.com + 3 * (reference.step + 1)
                                                : reference.com);
        }
    }
}

#define H 1e-6
#define IS_RATE_OF(rate, value) \
    NEAR(now.rate, (after.value - before.value) / (2 * H), 1e-6 * (100 + fabs(now.rate)))

static void rates_are_the_derivatives_of_values(void) {
    use(make_plan(2, 40, 4, RTP_EXACT));
    for (uint64_t seed = 0, sample = 0; sample < 500; sample++) {
        const double time = uniform(&seed, 0.001, 3.999);
        const rtp_reference before = at(time - H), after = at(time + H), now = at(time);
        IS_RATE_OF(heading_rate, heading);
        IS_RATE_OF(heading_acceleration, heading_rate);
        for (int i = 0; i < 3; i++) {
            IS_RATE_OF(com_velocity[i], com[i]);
            IS_RATE_OF(com_acceleration[i], com_velocity[i]);
            IS_RATE_OF(angular_momentum_rate[i], angular_momentum[i]);
            for (int e = 0; e < 4; e++) {
                IS_RATE_OF(effectors[e].velocity[i], effectors[e].position[i]);
                IS_RATE_OF(effectors[e].acceleration[i], effectors[e].velocity[i]);
                IS_RATE_OF(effectors[e].angular_acceleration[i], effectors[e].angular_velocity[i]);
            }
        }
        for (int e = 0; e < 4; e++) { /* dq/dt = (0, w) q / 2 for w in the world frame */
            const double *q = now.effectors[e].quaternion, *w = now.effectors[e].angular_velocity;
            double rate[4] = {-(w[0] * q[1] + w[1] * q[2] + w[2] * q[3]), w[0] * q[0], w[1] * q[0],
                              w[2] * q[0]};
            add_cross(rate + 1, 1, w, q + 1);
            NEAR(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3], 1, 1e-14);
            for (int i = 0; i < 4; i++)
                NEAR(rate[i] * H,
                     after.effectors[e].quaternion[i] - before.effectors[e].quaternion[i], 1e-11);
        }
    }
}

static void limbs_meet_each_keyframe_from_both_sides(void) {
    use(make_plan(3, 40, 4, RTP_EXACT));
    for (uint32_t e = 0; e < 4; e++)
        for (size_t k = made.keyframe_offsets[e]; k < made.keyframe_offsets[e + 1]; k++) {
            const double *frame = made.keyframes + k * RTP_KEYFRAME_SIZE;
            for (int side = 0; side < (frame[0] > 0 ? 2 : 1); side++) {
                const rtp_effector_reference limb = at(frame[0] - side * 1e-9).effectors[e];
                for (int i = 0; i < 3; i++) {
                    NEAR(limb.position[i], frame[1 + i], 1e-8);
                    NEAR(limb.quaternion[i], frame[4 + i], 1e-8);
                    NEAR(limb.velocity[i], frame[8 + i], 1e-8);
                    NEAR(limb.acceleration[i], frame[15 + i], side ? 1e-2 : 1e-9);
                }
            }
        }
}

static void each_limb_counts_down_to_its_next_switch(void) {
    use(make_plan(4, 40, 4, RTP_EXACT));
    for (size_t t = 0; t < 40; t++)
        for (size_t e = 0; e < 4; e++) {
            size_t next = t;
            while (next < 40 && made.active[4 * next + e] == made.active[4 * t + e]) next++;
            const double time = made.time[t] + 0.01;
            EQUAL(at(time).effectors[e].active, made.active[4 * t + e]);
            EQUAL(reference.effectors[e].time_to_switch,
                  next < 40 ? made.time[next] - time : (double)INFINITY);
        }
}

static void a_switch_a_rounding_error_away_has_happened(void) {
    made_plan plan = make_plan(5, 3, 1, RTP_EXACT);
    plan.time[1] = 0.1, plan.time[2] = 0.30000000000000004, plan.time[3] = plan.keyframes[22] = 0.4;
    use(plan);
    EQUAL(at(0.3).step, 2);
    EQUAL(at(0.299999999).step, 1);
}

static void the_end_is_held_at_rest_and_in_balance(void) {
    use(make_plan(6, 40, 4, RTP_EXACT));
    const rtp_reference end = at(4);
    EQUAL(rtp_trajectory_sample(trajectory, 1e6, &reference), RTP_HOLDING);
    check_laws(reference.com);
    for (int i = 0; i < 3; i++) {
        NEAR(reference.com[i], end.com[i], 1e-14);
        EQUAL(reference.com_acceleration[i], 0);
        for (int e = 0; e < 4; e++) {
            NEAR(reference.effectors[e].position[i], end.effectors[e].position[i], 1e-14);
            EQUAL(reference.effectors[e].active, end.effectors[e].active);
            EQUAL(reference.effectors[e].velocity[i], 0);
        }
    }
}

static void a_plan_of_any_length_needs_no_channel(void) {
    use(make_plan(7, 20000, 4, RTP_EXACT));
    for (size_t k = 0; k <= 20000; k += 125) check_knot(k, 0, 1e-10);
}

static void angles_pass_through_their_knots_with_their_rates(void) {
    static double tilt[11][2][3], heel_lift[11][4][3];
    uint64_t seed = 0;
    for (size_t k = 0; k <= 10; k++)
        for (size_t i = 0; i < 3; i++) {
            for (size_t axis = 0; axis < 2; axis++) tilt[k][axis][i] = uniform(&seed, -0.5, 0.5);
            for (size_t e = 0; e < 4; e++) heel_lift[k][e][i] = uniform(&seed, 0.2, 0.5);
        }
    made_plan plan = make_plan(8, 10, 4, RTP_EXACT);
    plan.plan.tilt = (double *)tilt, plan.plan.heel_lift = (double *)heel_lift;
    use(plan);
    for (size_t k = 0; k < 10; k++) {
        const double time = made.time[k] + 0.02;
        const rtp_reference before = at(time - H), after = at(time + H), now = at(time);
        NEAR(at(made.time[k]).tilt[k % 2], tilt[k][k % 2][0], 1e-12);
        NEAR(reference.effectors[k % 4].heel_lift, heel_lift[k][k % 4][0], 1e-12);
        IS_RATE_OF(tilt_rate[k % 2], tilt[k % 2]);
        IS_RATE_OF(tilt_acceleration[k % 2], tilt_rate[k % 2]);
        IS_RATE_OF(effectors[k % 4].heel_lift_rate, effectors[k % 4].heel_lift);
        IS_RATE_OF(effectors[k % 4].heel_lift_acceleration, effectors[k % 4].heel_lift_rate);
    }
}

static void a_planner_built_before_the_angles_has_none_read(void) {
    made_plan plan = make_plan(9, 10, 4, RTP_EXACT);
    plan.plan.struct_size = 136;
    plan.plan.tilt = plan.plan.heel_lift = plan.com;
    use(plan);
    EQUAL(at(0.5).tilt[1], 0);
    EQUAL(reference.effectors[0].heel_lift, 0);
}

int main(void) {
    RUN(both_integrations_pass_through_their_knots_without_a_jump);
    RUN(the_wrenches_produce_the_rates_at_every_instant);
    RUN(rates_are_the_derivatives_of_values);
    RUN(limbs_meet_each_keyframe_from_both_sides);
    RUN(each_limb_counts_down_to_its_next_switch);
    RUN(a_switch_a_rounding_error_away_has_happened);
    RUN(the_end_is_held_at_rest_and_in_balance);
    RUN(a_plan_of_any_length_needs_no_channel);
    RUN(angles_pass_through_their_knots_with_their_rates);
    RUN(a_planner_built_before_the_angles_has_none_read);
}
