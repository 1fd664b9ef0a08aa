#include "sampler.h"

#include <math.h>
#include <string.h>

#include "vector.h"

bool rtp_view_plan(const void *packed, uint64_t bytes, uint32_t effector_count, plan_view *view) {
    const plan_head *head = packed;
    if (bytes < sizeof *head || head->effector_count != effector_count || head->steps == 0 ||
        head->integration > RTP_EULER)
        return false;
    const plan_sections at =
        sections_of(head->steps, effector_count, head->keyframe_count, head->has_angles != 0);
    if (at.end > bytes) return false;
    for (uint32_t e = 0; e < effector_count; e++)
        if (head->keyframe_end[e] == 0 || head->keyframe_end[e] > head->keyframe_count)
            return false;
    const char *base = packed;
    *view = (plan_view){head,
                        (const void *)(base + at.time),
                        (const void *)(base + at.knots),
                        (const void *)(base + at.limbs),
                        (const void *)(base + at.keyframes),
                        head->has_angles ? (const void *)(base + at.angles) : NULL};
    return true;
}

/* The last step that starts at or before `time`, or the first. */
static uint32_t step_at(const double *starts, uint32_t steps, double time) {
    uint32_t first = 0;
    for (uint32_t count = steps; count > 1; count -= count / 2)
        first += starts[first + count / 2] <= time ? count / 2 : 0;
    return first;
}

/* A quintic's value, rate and acceleration as weights of its ends: the change in value, then the
 * rate at each end, then the acceleration at each end. The first value is added afterwards, which
 * keeps full precision far from the origin. */
typedef struct quintic {
    double weight[3][5];
} quintic;

static inline quintic quintic_at(double into, double span) {
    const double per = 1 / span, u = into * per, v = 1 - u, uv = u * v, half = span / 2;
    const double uu = u * u, vv = v * v;
    return (quintic){{
        {uu * u * (10 - 15 * u + 6 * uu), span * uv * vv * (1 + 3 * u),
         -span * uv * uu * (1 + 3 * v), span * half * uv * uv * v, span * half * uv * uv * u},
        {30 * uv * uv * per, vv * (1 + 2 * u - 15 * uu), uu * (1 + 2 * v - 15 * vv),
         half * uv * v * (2 - 5 * u), -half * uv * u * (2 - 5 * v)},
        {60 * uv * (v - u) * per * per, -12 * uv * (3 - 5 * u) * per, 12 * uv * (3 - 5 * v) * per,
         v * (1 - 8 * u + 10 * uu), u * (1 - 8 * v + 10 * vv)},
    }};
}

static inline double weigh(const double *w, double change, double rate0, double rate1,
                           double acceleration0, double acceleration1) {
    return w[0] * change + w[1] * rate0 + w[2] * rate1 + w[3] * acceleration0 +
           w[4] * acceleration1;
}

static void stop(rtp_effector_reference *out) {
    for (int i = 0; i < 3; i++)
        out->velocity[i] = out->angular_velocity[i] = out->acceleration[i] =
            out->angular_acceleration[i] = 0;
}

static void rest_at(const keyframe *frame, rtp_effector_reference *out) {
    memcpy(out->position, frame->pose, sizeof out->position);
    memcpy(out->quaternion, frame->pose + 3, sizeof out->quaternion);
    stop(out);
}

/* The vector part of a times the conjugate of b. */
static inline vector turn_between(const double *a, const double *b) {
    const vector av = load(a + 1), bv = load(b + 1);
    return add(subtract(scale(b[0], av), scale(a[0], bv)), cross(bv, av));
}

static void move_between(const keyframe *from, const keyframe *to, double time,
                         rtp_effector_reference *out) {
    const double into = time - from->time;
    const quintic curve = quintic_at(into > 0 ? into : 0, to->time - from->time);
    double pose[7], rate[7], acceleration[7];
    for (int i = 0; i < 7; i++) {
        const double change = to->pose[i] - from->pose[i], r0 = from->rate[i], r1 = to->rate[i];
        const double a0 = from->acceleration[i], a1 = to->acceleration[i];
        pose[i] = from->pose[i] + weigh(curve.weight[0], change, r0, r1, a0, a1);
        rate[i] = weigh(curve.weight[1], change, r0, r1, a0, a1);
        acceleration[i] = weigh(curve.weight[2], change, r0, r1, a0, a1);
    }
    store(out->position, load(pose));
    store(out->velocity, load(rate));
    store(out->acceleration, load(acceleration));

    /* For q = p / |p|, the angular velocity is 2 Im(p' p*) / |p|^2; differentiate that once more.
     */
    const double *p = pose + 3, *dp = rate + 3;
    const double square = p[0] * p[0] + p[1] * p[1] + p[2] * p[2] + p[3] * p[3];
    const double growth = p[0] * dp[0] + p[1] * dp[1] + p[2] * dp[2] + p[3] * dp[3];
    const double per = 1 / square, unit = sqrt(square) * per;
    const vector spin = scale(2 * per, turn_between(dp, p));
    for (int i = 0; i < 4; i++) out->quaternion[i] = p[i] * unit;
    store(out->angular_velocity, spin);
    store(out->angular_acceleration,
          scale(2 * per, subtract(turn_between(acceleration + 3, p), scale(growth, spin))));
}

static void sample_limb(const plan_view *view, const limb_step *limb, uint32_t end, double time,
                        rtp_effector_reference *out) {
    const keyframe *last = view->keyframes + end - 1;
    const keyframe *first = limb->keyframe < end ? view->keyframes + limb->keyframe : last;
    const keyframe *from = first;
    const uint32_t next_switch = limb->contact >> 1;
    out->active = limb->contact & 1;
    out->time_to_switch = next_switch && next_switch <= view->head->steps
                              ? view->time[next_switch] - time
                              : (double)INFINITY;
    store(out->force, load(limb->wrench));
    store(out->moment, load(limb->wrench + 3));
    if (out->active) {
        rest_at(from, out);
        return;
    }
    while (from < last && from[1].time <= time + ON_KNOT) from++;
    /* On the last keyframe itself, a limb still has that keyframe's rates. */
    if (from == last && from > first && time <= from->time + ON_KNOT && from[-1].time < from->time)
        from--;
    if (from == last || time + ON_KNOT < from->time) rest_at(from, out);
    else move_between(from, from + 1, time, out);
}

/* An angle, its rate and its acceleration, between those at two knots. */
static inline void sample_angle(const quintic *curve, const double *a, const double *b,
                                double *value, double *rate, double *acceleration) {
    *value = a[0] + weigh(curve->weight[0], b[0] - a[0], a[1], b[1], a[2], b[2]);
    *rate = weigh(curve->weight[1], b[0] - a[0], a[1], b[1], a[2], b[2]);
    *acceleration = weigh(curve->weight[2], b[0] - a[0], a[1], b[1], a[2], b[2]);
}

/* The tilt and the heels. After the last step they rest, and a plan without them has zeros. */
static void sample_angles(const plan_view *view, uint32_t step, double into, const uint8_t *theirs,
                          rtp_reference *out) {
    static const angle level[TILTS + RTP_MAX_EFFECTORS];
    const uint32_t count = view->head->effector_count;
    const bool moves = view->angles && step < view->head->steps;
    const angle *from = view->angles ? view->angles + (size_t)step * (TILTS + count) : level;
    const quintic curve = quintic_at(into, moves ? view->time[step + 1] - view->time[step] : 1);
    for (uint32_t i = 0; i < TILTS + count; i++) {
        const angle *own = from + (i < TILTS ? i : TILTS + (uint32_t)theirs[i - TILTS]);
        double value = own->value[0], rate = 0, acceleration = 0;
        if (moves)
            sample_angle(&curve, own->value, own[TILTS + count].value, &value, &rate,
                         &acceleration);
        if (i < TILTS) {
            out->tilt[i] = value;
            out->tilt_rate[i] = rate;
            out->tilt_acceleration[i] = acceleration;
            continue;
        }
        /* A quintic may dip under zero as it sets out, and a heel cannot. */
        rtp_effector_reference *limb = &out->effectors[i - TILTS];
        limb->heel_lift = value > 0 ? value : 0;
        limb->heel_lift_rate = value > 0 ? rate : 0;
        limb->heel_lift_acceleration = value > 0 ? acceleration : 0;
    }
}

/* Contact points and wrenches are constant over a step, so only the CoM's travel changes the
 * moment: it falls by travel x force. The constant part is whatever leads to the next knot. */
static void sample_centroid(const knot *from, double into, double span, vector force, bool euler,
                            rtp_reference *out) {
    const knot *to = from + 1;
    const double per = 1 / span;
    const vector velocity = load(from->velocity);
    const vector acceleration = scale(per, subtract(load(to->velocity), velocity));
    const vector now = add(velocity, scale(into, acceleration));
    vector mean_rate =
        scale(per, subtract(load(to->angular_momentum), load(from->angular_momentum)));
    vector rate = mean_rate, mean_velocity = load(to->velocity);
    if (!euler) {
        const vector first = cross(velocity, force), second = cross(acceleration, force);
        rate = add(mean_rate, add(scale(span / 2 - into, first),
                                  scale(span * span / 6 - into * into / 2, second)));
        mean_rate = add(mean_rate, add(scale((span - into) / 2, first),
                                       scale((span * span - into * into) / 6, second)));
        mean_velocity = scale(0.5, add(velocity, now));
    }
    store(out->com, add(load(from->com), scale(into, mean_velocity)));
    store(out->com_velocity, now);
    store(out->com_acceleration, acceleration);
    store(out->angular_momentum, add(load(from->angular_momentum), scale(into, mean_rate)));
    store(out->angular_momentum_rate, rate);

    const quintic curve = quintic_at(into, span);
    sample_angle(&curve, from->heading, to->heading, &out->heading, &out->heading_rate,
                 &out->heading_acceleration);
}

static void hold_centroid(const knot *last, rtp_reference *out) {
    store(out->com, load(last->com));
    for (int i = 0; i < 3; i++)
        out->com_velocity[i] = out->com_acceleration[i] = out->angular_momentum[i] =
            out->angular_momentum_rate[i] = 0;
    out->heading = last->heading[0];
    out->heading_rate = out->heading_acceleration = 0;
}

int32_t rtp_sample_view(const plan_view *view, double time, const uint8_t *theirs,
                        rtp_reference *out) {
    const plan_head *head = view->head;
    const uint32_t count = head->effector_count;
    const double duration = view->time[head->steps];
    const bool holding = time > duration + ON_KNOT;
    out->effector_count = count;
    out->time = time;
    out->duration = duration;
    out->mass = head->mass;

    time = time < 0 ? 0 : time > duration ? duration : time;
    const uint32_t step = holding ? head->steps : step_at(view->time, head->steps, time + ON_KNOT);
    const limb_step *limbs = view->limbs + (size_t)step * count;
    out->step = step;
    vector force = {0, 0, 0};
    for (uint32_t e = 0; e < count; e++) {
        sample_limb(view, &limbs[theirs[e]], head->keyframe_end[theirs[e]], time,
                    &out->effectors[e]);
        if (holding) stop(&out->effectors[e]);
        force = add(force, load(limbs[e].wrench));
    }
    const double into = time > view->time[step] ? time - view->time[step] : 0;
    sample_angles(view, step, into, theirs, out);
    if (holding) {
        hold_centroid(&view->knots[step], out);
        return RTP_HOLDING;
    }
    sample_centroid(&view->knots[step], into, view->time[step + 1] - view->time[step], force,
                    head->integration == RTP_EULER, out);
    return RTP_OK;
}
