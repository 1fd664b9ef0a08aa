/* Pins every size and offset that a compiled controller or another process relies on. */
#include "layout.h"

#define SIZE(type, bytes) _Static_assert(sizeof(type) == (bytes), "the size of " #type " changed")
#define AT(type, field, offset) \
    _Static_assert(offsetof(type, field) == (offset), #type "." #field " moved")

_Static_assert(sizeof(void *) == 8, "rtplan's bridge needs a 64-bit target");
_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the layout is little-endian");
_Static_assert(ATOMIC_LONG_LOCK_FREE == 2, "atomics that take a lock do not work across processes");
SIZE(shared_word, 8);

SIZE(rtp_options, 56);
AT(rtp_options, struct_size, 0);
AT(rtp_options, role, 4);
AT(rtp_options, name, 8);
AT(rtp_options, effectors, 16);
AT(rtp_options, effector_count, 24);
AT(rtp_options, clock, 28);
AT(rtp_options, stale_after_ns, 32);
AT(rtp_options, max_steps, 40);
AT(rtp_options, max_keyframes, 44);
AT(rtp_options, flags, 48);

SIZE(rtp_effector_state, 192);
AT(rtp_effector_state, active, 0);
AT(rtp_effector_state, position, 8);
AT(rtp_effector_state, quaternion, 32);

SIZE(rtp_state, 6400);
AT(rtp_state, struct_size, 0);
AT(rtp_state, odometry_resets, 4);
AT(rtp_state, stamp_ns, 8);
AT(rtp_state, plan_id, 16);
AT(rtp_state, status, 24);
AT(rtp_state, heard_ns, 32);
AT(rtp_state, com, 40);
AT(rtp_state, linear_momentum, 64);
AT(rtp_state, angular_momentum, 88);
AT(rtp_state, torso_quaternion, 112);
AT(rtp_state, effectors, 256);

SIZE(rtp_effector_reference, 320);
AT(rtp_effector_reference, active, 0);
AT(rtp_effector_reference, time_to_switch, 8);
AT(rtp_effector_reference, position, 16);
AT(rtp_effector_reference, quaternion, 40);
AT(rtp_effector_reference, velocity, 72);
AT(rtp_effector_reference, angular_velocity, 96);
AT(rtp_effector_reference, acceleration, 120);
AT(rtp_effector_reference, angular_acceleration, 144);
AT(rtp_effector_reference, force, 168);
AT(rtp_effector_reference, moment, 192);
AT(rtp_effector_reference, heel_lift, 216);
AT(rtp_effector_reference, heel_lift_rate, 224);
AT(rtp_effector_reference, heel_lift_acceleration, 232);

SIZE(rtp_reference, 10624);
AT(rtp_reference, struct_size, 0);
AT(rtp_reference, effector_count, 4);
AT(rtp_reference, plan_id, 8);
AT(rtp_reference, start_ns, 16);
AT(rtp_reference, published_ns, 24);
AT(rtp_reference, state_stamp_ns, 32);
AT(rtp_reference, reason, 40);
AT(rtp_reference, plans_refused, 44);
AT(rtp_reference, step, 48);
AT(rtp_reference, time, 56);
AT(rtp_reference, duration, 64);
AT(rtp_reference, mass, 72);
AT(rtp_reference, com, 80);
AT(rtp_reference, com_velocity, 104);
AT(rtp_reference, com_acceleration, 128);
AT(rtp_reference, angular_momentum, 152);
AT(rtp_reference, angular_momentum_rate, 176);
AT(rtp_reference, heading, 200);
AT(rtp_reference, heading_rate, 208);
AT(rtp_reference, heading_acceleration, 216);
AT(rtp_reference, tilt, 224);
AT(rtp_reference, tilt_rate, 240);
AT(rtp_reference, tilt_acceleration, 256);
AT(rtp_reference, effectors, 384);

SIZE(rtp_plan, 152);
AT(rtp_plan, struct_size, 0);
AT(rtp_plan, integration, 4);
AT(rtp_plan, steps, 8);
AT(rtp_plan, effector_count, 12);
AT(rtp_plan, mass, 16);
AT(rtp_plan, gravity, 24);
AT(rtp_plan, external_force, 32);
AT(rtp_plan, time, 56);
AT(rtp_plan, com, 64);
AT(rtp_plan, linear_momentum, 72);
AT(rtp_plan, angular_momentum, 80);
AT(rtp_plan, heading, 88);
AT(rtp_plan, active, 96);
AT(rtp_plan, wrench, 104);
AT(rtp_plan, holding_wrench, 112);
AT(rtp_plan, keyframe_offsets, 120);
AT(rtp_plan, keyframes, 128);
AT(rtp_plan, tilt, 136);
AT(rtp_plan, heel_lift, 144);

SIZE(rtp_publication, 32);
AT(rtp_publication, struct_size, 0);
AT(rtp_publication, odometry_resets, 4);
AT(rtp_publication, start_ns, 8);
AT(rtp_publication, now_ns, 16);
AT(rtp_publication, state_stamp_ns, 24);

SIZE(rtp_info, 4160);
AT(rtp_info, struct_size, 0);
AT(rtp_info, clock, 4);
AT(rtp_info, effector_count, 8);
AT(rtp_info, max_steps, 12);
AT(rtp_info, max_keyframes, 16);
AT(rtp_info, running, 20);
AT(rtp_info, pid, 24);
AT(rtp_info, reason, 28);
AT(rtp_info, fault, 32);
AT(rtp_info, epoch, 40);
AT(rtp_info, messages, 48);
AT(rtp_info, heartbeat_ns, 56);
AT(rtp_info, effectors, 64);

SIZE(description, 4352);
AT(description, created_ns, 0);
AT(description, slot_bytes, 8);
AT(description, writer, 16);
AT(description, clock, 20);
AT(description, effector_count, 24);
AT(description, max_steps, 28);
AT(description, max_keyframes, 32);
AT(description, effectors, 256);

SIZE(header, 4608);
AT(header, description, 256);

SIZE(envelope, 64);
AT(envelope, start_ns, 0);
AT(envelope, published_ns, 8);
AT(envelope, state_stamp_ns, 16);
AT(envelope, epoch, 24);
AT(envelope, odometry_resets, 32);

SIZE(plan_head, 256);
AT(plan_head, steps, 0);
AT(plan_head, effector_count, 4);
AT(plan_head, keyframe_count, 8);
AT(plan_head, integration, 12);
AT(plan_head, can_hold, 16);
AT(plan_head, has_angles, 20);
AT(plan_head, mass, 24);
AT(plan_head, keyframe_end, 128);

SIZE(knot, 96);
AT(knot, com, 0);
AT(knot, velocity, 24);
AT(knot, angular_momentum, 48);
AT(knot, heading, 72);

SIZE(limb_step, 56);
AT(limb_step, wrench, 0);
AT(limb_step, keyframe, 48);
AT(limb_step, contact, 52);

SIZE(keyframe, 8 * RTP_KEYFRAME_SIZE);
AT(keyframe, time, 0);
AT(keyframe, pose, 8);
AT(keyframe, rate, 64);
AT(keyframe, acceleration, 120);
