#include "support.h"

double uniform(uint64_t *seed, double low, double high) {
    *seed = *seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return low + (high - low) * (double)(*seed >> 11) / 0x1p53;
}

void add_cross(double *sum, double by, const double *a, const double *b) {
    for (int i = 0; i < 3; i++)
        sum[i] += by * (a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
}

static double *zeros(size_t count) { return calloc(count, sizeof(double)); }

static void random_pose(uint64_t *seed, double *pose) {
    double square = 0;
    for (int i = 0; i < 7; i++) pose[i] = uniform(seed, -0.4, 0.4) + (i == 3);
    for (int i = 3; i < 7; i++) square += pose[i] * pose[i];
    for (int i = 3; i < 7; i++) pose[i] /= sqrt(square);
}

/* Keyframes at the ends of each stance and within each step of a swing. */
static void make_limb(made_plan *m, uint64_t *seed, uint32_t e, double *origins) {
    const size_t steps = m->plan.steps, count = m->plan.effector_count;
    double *row = m->keyframes + (size_t)m->keyframe_offsets[e] * RTP_KEYFRAME_SIZE, pose[7];
    for (size_t t = 0; t < steps; t++) m->active[t * count + e] = e == 0 || (t + 3 * e) % 10 < 5;
    for (size_t t = 0; t < steps; t++) {
        const bool touching = m->active[t * count + e];
        const bool lands = touching && (t == 0 || !m->active[(t - 1) * count + e]);
        const bool lifts = touching && (t + 1 == steps || !m->active[(t + 1) * count + e]);
        if (lands || !touching) random_pose(seed, pose);
        memcpy(origins + 3 * (t * count + e), pose, 3 * sizeof(double));
        for (size_t end = 0; end < 2; end++) {
            if (touching ? !(end ? lifts : lands) : end && t + 1 < steps) continue;
            row[0] = m->time[t + end] + (!touching && !end && t ? 0.03 : 0);
            memcpy(row + 1, pose, sizeof pose);
            for (int i = 8; i < RTP_KEYFRAME_SIZE && !touching; i++) row[i] = uniform(seed, -1, 1);
            row += RTP_KEYFRAME_SIZE;
        }
    }
    m->keyframe_offsets[e + 1] = (uint32_t)((row - m->keyframes) / RTP_KEYFRAME_SIZE);
}

/* Draws the next momenta and all wrenches but the first effector's, which makes up the rest. */
static void make_step(made_plan *m, uint64_t *seed, size_t t, const double *origins) {
    const rtp_plan *p = &m->plan;
    const double span = m->time[t + 1] - m->time[t], moving = t + 1 < p->steps;
    const bool euler = p->integration == RTP_EULER;
    double *first = m->wrench + 6 * t * p->effector_count, mean[3];
    for (size_t i = 0, at = 3 * t; i < 3; i++, at++) {
        const double before = m->linear_momentum[at] / p->mass;
        const double after = moving * uniform(seed, -0.3, 0.3);
        m->linear_momentum[at + 3] = p->mass * after;
        m->angular_momentum[at + 3] = moving * uniform(seed, -1, 1);
        m->heading[at + 3] = uniform(seed, -1, 1);
        m->com[at + 3] = m->com[at] + span * (euler ? after : (before + after) / 2);
        mean[i] = euler ? m->com[at + 3] : m->com[at] + span * (2 * before + after) / 6;
        first[i] =
            p->mass * ((after - before) / span + (i == 2) * p->gravity) - p->external_force[i];
        first[3 + i] = (m->angular_momentum[at + 3] - m->angular_momentum[at]) / span;
    }
    for (size_t e = p->effector_count; e-- > 0;) {
        if (!m->active[t * p->effector_count + e]) continue;
        double *wrench = first + 6 * e, lever[3];
        for (int i = 0; i < 6 && e; i++) first[i] -= wrench[i] = uniform(seed, -50, 50);
        for (size_t i = 0; i < 3; i++)
            lever[i] = origins[3 * (t * p->effector_count + e) + i] - mean[i];
        add_cross(first + 3, -1, lever, wrench);
    }
}

made_plan make_plan(uint64_t seed, uint32_t steps, uint32_t effectors, uint32_t integration) {
    const size_t knots = steps + 1, rows = knots * effectors;
    made_plan m = {.time = zeros(knots),
                   .com = zeros(3 * knots),
                   .linear_momentum = zeros(3 * knots),
                   .angular_momentum = zeros(3 * knots),
                   .heading = zeros(3 * knots),
                   .wrench = zeros(6 * rows),
                   .holding_wrench = zeros(6 * effectors),
                   .keyframes = zeros(2 * rows * RTP_KEYFRAME_SIZE),
                   .active = calloc(rows, 1),
                   .keyframe_offsets = calloc(effectors + 1, sizeof(uint32_t))};
    m.plan = (rtp_plan){sizeof(rtp_plan),
                        integration,
                        steps,
                        effectors,
                        60,
                        9.81,
                        {12, -7, 3},
                        m.time,
                        m.com,
                        m.linear_momentum,
                        m.angular_momentum,
                        m.heading,
                        m.active,
                        m.wrench,
                        m.holding_wrench,
                        m.keyframe_offsets,
                        m.keyframes,
                        NULL,
                        NULL};
    double *origins = zeros(3 * rows), lever[3];
    m.com[2] = 0.8;
    for (size_t k = 1; k < knots; k++)
        m.time[k] = 0.1 * (double)k + (k < steps) * uniform(&seed, -0.02, 0.02);
    for (uint32_t e = 0; e < effectors; e++) make_limb(&m, &seed, e, origins);
    for (size_t t = 0; t < steps; t++) make_step(&m, &seed, t, origins);
    for (size_t i = 0; i < 3; i++) {
        m.holding_wrench[i] = (i == 2) * m.plan.mass * m.plan.gravity - m.plan.external_force[i];
        lever[i] = origins[i] - m.com[3 * steps + i];
    }
    add_cross(m.holding_wrench + 3, -1, lever, m.holding_wrench);
    free(origins);
    return m;
}

void free_plan(made_plan *m) {
    void *arrays[] = {m->time,   m->com,       m->linear_momentum, m->angular_momentum, m->heading,
                      m->wrench, m->keyframes, m->holding_wrench,  m->keyframe_offsets, m->active};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) free(arrays[i]);
}

rtp_trajectory *make_trajectory(uint64_t seed, uint32_t steps) {
    made_plan made = make_plan(seed, steps, 4, RTP_EXACT);
    rtp_trajectory *trajectory;
    EQUAL(rtp_trajectory_create(&made.plan, &trajectory), 0);
    free_plan(&made);
    return trajectory;
}
