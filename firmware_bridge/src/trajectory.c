/* Packing a plan's arrays into the bytes that are published and sampled. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "errors.h"
#include "validation.h"
#include "vector.h"

static void pack_knots(const rtp_plan *plan, double *time, knot *knots) {
    for (size_t k = 0; k <= plan->steps; k++) {
        time[k] = plan->time[k];
        store(knots[k].com, load(plan->com + 3 * k));
        store(knots[k].velocity, scale(1 / plan->mass, load(plan->linear_momentum + 3 * k)));
        store(knots[k].angular_momentum, load(plan->angular_momentum + 3 * k));
        store(knots[k].heading, load(plan->heading + 3 * k));
    }
}

/* Looks up here, once, what would otherwise be a search in every tick. */
static void pack_limb(const rtp_plan *plan, uint32_t e, limb_step *limbs) {
    const size_t count = plan->effector_count;
    const keyframe *frames = (const keyframe *)plan->keyframes;
    uint32_t frame = plan->keyframe_offsets[e + 1] - 1, next_switch = 0;
    for (uint32_t step = plan->steps; step-- > 0;) {
        const size_t row = step * count + e;
        const bool touching = plan->active[row] != 0;
        if (step + 1 < plan->steps && touching != (plan->active[row + count] != 0))
            next_switch = step + 1;
        while (frame > plan->keyframe_offsets[e] && frames[frame].time > plan->time[step] + ON_KNOT)
            frame--;
        memcpy(limbs[row].wrench, plan->wrench + 6 * row, sizeof limbs[row].wrench);
        limbs[row].keyframe = frame;
        limbs[row].contact = next_switch << 1 | touching;
    }
    limb_step *held = &limbs[plan->steps * count + e];
    held->keyframe = (held - count)->keyframe;
    held->contact = (held - count)->contact;
    if (plan->holding_wrench)
        memcpy(held->wrench, plan->holding_wrench + 6 * e, sizeof held->wrench);
}

static void pack_angles(const rtp_plan *plan, angle *angles) {
    const size_t count = plan->effector_count;
    for (size_t k = 0; k <= plan->steps; k++, angles += TILTS + count) {
        if (plan->tilt) memcpy(angles, plan->tilt + 3 * TILTS * k, TILTS * sizeof(angle));
        if (plan->heel_lift)
            memcpy(angles + TILTS, plan->heel_lift + 3 * count * k, count * sizeof(angle));
    }
}

static plan_sections sections_in(const rtp_plan *plan) {
    const uint32_t count = plan->effector_count;
    return sections_of(plan->steps, count, plan->keyframe_offsets[count],
                       plan->tilt || plan->heel_lift);
}

int32_t rtp_measure_plan(const rtp_plan *plan, uint64_t *bytes) {
    const int32_t result = rtp_check_arrays(plan);
    *bytes = result ? 0 : sections_in(plan).end;
    return result;
}

int32_t rtp_pack_plan(const rtp_plan *plan, void *zeros, rtp_trajectory *trajectory) {
    const uint32_t count = plan->effector_count, keyframes = plan->keyframe_offsets[count];
    const plan_sections at = sections_in(plan);
    char *packed = zeros;
    plan_head *head = zeros;
    *head = (plan_head){.steps = plan->steps,
                        .effector_count = count,
                        .keyframe_count = keyframes,
                        .integration = plan->integration,
                        .can_hold = plan->holding_wrench != NULL,
                        .has_angles = plan->tilt || plan->heel_lift,
                        .mass = plan->mass};
    memcpy(head->keyframe_end, plan->keyframe_offsets + 1, count * sizeof(uint32_t));
    pack_knots(plan, (void *)(packed + at.time), (void *)(packed + at.knots));
    for (uint32_t e = 0; e < count; e++) pack_limb(plan, e, (void *)(packed + at.limbs));
    memcpy(packed + at.keyframes, plan->keyframes, keyframes * sizeof(keyframe));
    if (head->has_angles) pack_angles(plan, (void *)(packed + at.angles));
    rtp_open_packed(packed, at.end, trajectory);
    return rtp_check_contacts(plan, &trajectory->view);
}

uint32_t rtp_open_packed(const void *packed, uint64_t bytes, rtp_trajectory *trajectory) {
    const plan_head *head = packed;
    const uint32_t count = bytes < sizeof *head ? 0 : head->effector_count;
    const bool fits =
        count <= RTP_MAX_EFFECTORS && rtp_view_plan(packed, bytes, count, &trajectory->view);
    trajectory->bytes = bytes;
    return fits ? count : 0;
}

int32_t rtp_trajectory_create(const rtp_plan *given, rtp_trajectory **trajectory) {
    if (trajectory) *trajectory = NULL;
    /* The first release's struct ended before `tilt`. */
    const size_t known =
        given && given->struct_size < sizeof *given ? offsetof(rtp_plan, tilt) : sizeof *given;
    if (!trajectory || !rtp_understood(given, known))
        return rtp_fail(RTP_E_ARGUMENT, "rtp_trajectory_create needs a plan with its struct_size");
    rtp_plan whole = {0};
    const rtp_plan *plan = memcpy(&whole, given, known);
    uint64_t bytes;
    int32_t result = rtp_measure_plan(plan, &bytes);
    if (result) return result;
    rtp_trajectory *made = calloc(1, sizeof *made + bytes);
    if (!made) return rtp_fail(RTP_E_SYSTEM, "no memory for a plan of %u steps", plan->steps);
    if ((result = rtp_pack_plan(plan, made + 1, made))) free(made);
    else *trajectory = made;
    return result;
}

void rtp_trajectory_destroy(rtp_trajectory *trajectory) { free(trajectory); }

int32_t rtp_trajectory_sample(const rtp_trajectory *trajectory, double time,
                              rtp_reference *reference) {
    static const uint8_t same_order[RTP_MAX_EFFECTORS] = {
        0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12, 13, 14, 15,
        16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31};
    if (!trajectory || !reference || reference->struct_size < sizeof *reference)
        return rtp_fail(RTP_E_ARGUMENT, "sampling needs a trajectory and reference.struct_size");
    if (!(time >= -ON_KNOT))
        return rtp_fail(RTP_E_ARGUMENT, "cannot sample at %g s: a plan starts at 0 s", time);
    const plan_view *view = &trajectory->view;
    const double duration = view->time[view->head->steps];
    if (time > duration + ON_KNOT && !view->head->can_hold)
        return rtp_fail(RTP_E_NOT_AT_REST,
                        "cannot sample at %g s: the plan ends at %g s, and not at rest in a "
                        "stance that it can hold",
                        time, duration);
    return rtp_sample_view(view, time, same_order, reference);
}
