#include "validation.h"

#include <math.h>

#include "errors.h"
#include "vector.h"

/* With values below LARGEST and spans above SHORTEST, no sample can overflow. */
#define LARGEST 1e15
#define SHORTEST 1e-9
#define LARGEST_LEAP 1e-6
#define MAX_STEPS (UINT32_C(1) << 30)

/* Backstops against a caller's mistake. The planner's own limits are tighter. */
#define MAX_FINAL_SPEED 0.1 /* m/s */
#define MAX_IMBALANCE 1e-3  /* of the forces' total size, and of that times a metre */

static double length(vector a) { return sqrt(dot(a, a)); }

static int32_t check_numbers(const char *name, const double *values, uint64_t rows,
                             uint64_t width) {
    if (!values) return rtp_fail(RTP_E_ARGUMENT, "the plan has no %s", name);
    for (uint64_t i = 0; i < rows * width; i++)
        if (!(fabs(values[i]) <= LARGEST))
            return rtp_fail(RTP_E_PLAN, "row %u of the plan's %s holds %g", (unsigned)(i / width),
                            name, values[i]);
    return 0;
}

static double dot4(const double *a, const double *b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3];
}

/* The quintic lies within the hull of its six Bezier points. While all of them are on the side of
 * the ends' mean, the quaternion cannot pass through zero, where it would have no direction. */
static bool turns_the_short_way(const keyframe *from, const keyframe *to) {
    const double span = to->time - from->time;
    double mean[4];
    for (int i = 0; i < 4; i++) mean[i] = from->pose[3 + i] + to->pose[3 + i];
    for (int end = 0; end < 2; end++) {
        const keyframe *frame = end ? to : from;
        const double value = dot4(mean, frame->pose + 3);
        const double step = (end ? -span : span) / 5 * dot4(mean, frame->rate + 3);
        const double bend = span * span / 20 * dot4(mean, frame->acceleration + 3);
        if (value < 0.5 || value + step < 0.1 || value + 2 * step + bend < 0.1) return false;
    }
    return true;
}

static int32_t check_keyframes(const keyframe *frames, uint32_t count, uint32_t effector) {
    for (const keyframe *frame = frames; frame < frames + count; frame++) {
        const char *fault = NULL;
        if (fabs(dot4(frame->pose + 3, frame->pose + 3) - 1) > 1e-6)
            fault = "has a quaternion that is not of unit length";
        else if (frame > frames && frame->time != frame[-1].time &&
                 frame->time - frame[-1].time < SHORTEST)
            fault = "is out of order";
        else if (frame > frames && !turns_the_short_way(frame - 1, frame))
            fault = "is not reached by the short way round";
        if (fault)
            return rtp_fail(RTP_E_PLAN, "the keyframe of effector %u at %g s %s", effector,
                            frame->time, fault);
    }
    return 0;
}

int32_t rtp_check_arrays(const rtp_plan *plan) {
    const uint32_t count = plan->effector_count, *offsets = plan->keyframe_offsets;
    const uint64_t steps = plan->steps;
    if (steps == 0 || steps > MAX_STEPS || count == 0 || count > RTP_MAX_EFFECTORS)
        return rtp_fail(RTP_E_PLAN, "a plan needs a step, and 1 to %d effectors",
                        RTP_MAX_EFFECTORS);
    if (plan->integration > RTP_EULER || !plan->active || !offsets)
        return rtp_fail(RTP_E_ARGUMENT, "the plan lacks integration, active or keyframe_offsets");
    if (!(plan->mass >= 1 / LARGEST && plan->mass <= LARGEST && fabs(plan->gravity) <= LARGEST))
        return rtp_fail(RTP_E_PLAN, "the plan's mass is %g and its gravity %g", plan->mass,
                        plan->gravity);
    for (uint32_t e = 0; e < count; e++)
        if (offsets[0] != 0 || offsets[e + 1] <= offsets[e])
            return rtp_fail(RTP_E_PLAN, "effector %u has no keyframes", e);

    int32_t result;
    if ((result = check_numbers("external_force", plan->external_force, 1, 3)) ||
        (result = check_numbers("time", plan->time, steps + 1, 1)) ||
        (result = check_numbers("com", plan->com, steps + 1, 3)) ||
        (result = check_numbers("linear_momentum", plan->linear_momentum, steps + 1, 3)) ||
        (result = check_numbers("angular_momentum", plan->angular_momentum, steps + 1, 3)) ||
        (result = check_numbers("heading", plan->heading, steps + 1, 3)) ||
        (result = check_numbers("wrench", plan->wrench, steps, 6 * count)) ||
        (result = check_numbers("keyframes", plan->keyframes, offsets[count], RTP_KEYFRAME_SIZE)) ||
        (plan->tilt && (result = check_numbers("tilt", plan->tilt, steps + 1, 3 * TILTS))) ||
        (plan->heel_lift &&
         (result = check_numbers("heel_lift", plan->heel_lift, steps + 1, 3 * count))) ||
        (plan->holding_wrench &&
         (result = check_numbers("holding_wrench", plan->holding_wrench, count, 6))))
        return result;
    for (uint32_t step = 0; step < steps; step++)
        if (plan->time[0] != 0 || plan->time[step + 1] - plan->time[step] < SHORTEST)
            return rtp_fail(RTP_E_PLAN, "the plan's time does not rise from 0, at row %u", step);
    for (uint32_t e = 0; e < count && !result; e++)
        result = check_keyframes((const keyframe *)plan->keyframes + offsets[e],
                                 offsets[e + 1] - offsets[e], e);
    return result;
}

const keyframe *rtp_first_leap(const plan_view *view) {
    const keyframe *frames = view->keyframes;
    for (uint32_t e = 0, k = 0; e < view->head->effector_count; e++)
        for (k++; k < view->head->keyframe_end[e]; k++)
            for (int i = 0; i < 7 && frames[k].time == frames[k - 1].time; i++)
                if (fabs(frames[k].pose[i] - frames[k - 1].pose[i]) > LARGEST_LEAP)
                    return &frames[k];
    return NULL;
}

static bool rests_on(const keyframe *frame, const keyframe *stance) {
    for (int i = 0; i < 7; i++)
        if (fabs(frame->pose[i] - stance->pose[i]) > 1e-9 || frame->rate[i] != 0 ||
            frame->acceleration[i] != 0)
            return false;
    return true;
}

static int32_t check_step(const plan_view *view, uint32_t step, uint32_t e) {
    const plan_head *head = view->head;
    const limb_step *limb = &view->limbs[(size_t)step * head->effector_count + e];
    if (!(limb->contact & 1)) {
        for (int i = 0; i < 6; i++)
            if (limb->wrench[i] != 0)
                return rtp_fail(RTP_E_PLAN, "effector %u has a wrench out of contact at %g s", e,
                                view->time[step]);
        return 0;
    }
    if (step == head->steps) return 0;
    const keyframe *stance = view->keyframes + limb->keyframe;
    for (const keyframe *frame = stance; frame < view->keyframes + head->keyframe_end[e]; frame++) {
        if (!rests_on(frame, stance))
            return rtp_fail(RTP_E_PLAN, "effector %u moves in contact at %g s", e,
                            view->time[step]);
        if (frame->time >= view->time[step + 1] - ON_KNOT) break;
    }
    return 0;
}

static int32_t check_rest(const rtp_plan *plan, const plan_view *view) {
    const knot *last = &view->knots[plan->steps];
    const double speed = length(load(last->velocity));
    if (speed > MAX_FINAL_SPEED)
        return rtp_fail(RTP_E_NOT_AT_REST, "the plan has holding wrenches but ends at %.3g m/s",
                        speed);
    vector force = load(plan->external_force), moment = {0, 0, 0};
    force.z -= plan->mass * plan->gravity;
    double total = length(force);
    for (uint32_t e = 0; e < plan->effector_count; e++) {
        const limb_step *limb = &view->limbs[(size_t)plan->steps * plan->effector_count + e];
        const vector lever = subtract(load(view->keyframes[limb->keyframe].pose), load(last->com));
        force = add(force, load(limb->wrench));
        moment = add(moment, add(cross(lever, load(limb->wrench)), load(limb->wrench + 3)));
        total += length(load(limb->wrench));
    }
    if (length(force) > MAX_IMBALANCE * total || length(moment) > MAX_IMBALANCE * total)
        return rtp_fail(RTP_E_NOT_AT_REST, "the holding wrenches leave %.3g N and %.3g N m over",
                        length(force), length(moment));
    return 0;
}

int32_t rtp_check_contacts(const rtp_plan *plan, const plan_view *view) {
    for (uint32_t step = 0; step <= plan->steps; step++)
        for (uint32_t e = 0; e < plan->effector_count; e++) {
            const int32_t result = check_step(view, step, e);
            if (result) return result;
        }
    return plan->holding_wrench ? check_rest(plan, view) : 0;
}
