/* A controller as release 0.1 had it written. For each time on its standard input, in ns, it
 * reports the reference as its state, and prints the reference as a line of JSON. */
#include <rtplan/bridge.h>
#include <stdio.h>
#include <string.h>

static rtp_reference reference = {.struct_size = sizeof reference};
static rtp_state state = {.struct_size = sizeof state, .torso_quaternion = {1}};

static void print(const char *name, const double *values, int count) {
    printf(", \"%s\": [", name);
    for (int i = 0; i < count; i++) printf("%s%.17g", i ? ", " : "", values[i]);
    printf("]");
}

#define SCALAR(of, field) print(#field, &(of).field, 1)
#define VECTOR(of, field) print(#field, (of).field, sizeof(of).field / sizeof(double))

static void print_reference(int32_t status) {
    printf("{\"status\": %d, \"reason\": %u, \"plan_id\": %llu, \"start_ns\": %lld", status,
           reference.reason, (unsigned long long)reference.plan_id, (long long)reference.start_ns);
    SCALAR(reference, time), SCALAR(reference, duration), SCALAR(reference, mass);
    VECTOR(reference, com), VECTOR(reference, com_velocity), VECTOR(reference, com_acceleration);
    VECTOR(reference, angular_momentum), VECTOR(reference, angular_momentum_rate);
    SCALAR(reference, heading), SCALAR(reference, heading_rate);
    SCALAR(reference, heading_acceleration);
    printf(", \"effectors\": [");
    for (uint32_t e = 0; e < reference.effector_count; e++) {
        const rtp_effector_reference limb = reference.effectors[e];
        printf("%s{\"active\": %u", e ? ", " : "", limb.active);
        VECTOR(limb, position), VECTOR(limb, quaternion), VECTOR(limb, velocity);
        VECTOR(limb, angular_velocity), VECTOR(limb, acceleration);
        VECTOR(limb, angular_acceleration), VECTOR(limb, force), VECTOR(limb, moment);
        printf("}");
    }
    printf("]}\n");
}

static void measure(int64_t now_ns) {
    state.stamp_ns = now_ns;
    state.plan_id = reference.plan_id;
    for (int i = 0; i < 3; i++) {
        state.com[i] = reference.com[i];
        state.linear_momentum[i] = reference.mass * reference.com_velocity[i];
        state.angular_momentum[i] = reference.angular_momentum[i];
    }
    for (uint32_t e = 0; e < reference.effector_count; e++) {
        rtp_effector_state *limb = &state.effectors[e];
        limb->active = reference.effectors[e].active;
        memcpy(limb->position, reference.effectors[e].position, sizeof limb->position);
        memcpy(limb->quaternion, reference.effectors[e].quaternion, sizeof limb->quaternion);
    }
}

int main(int count, char **arguments) {
    const char *limbs[] = {"left_foot", "right_foot", "hand"};
    const rtp_options options = {.struct_size = sizeof options,
                                 .role = RTP_CONTROLLER,
                                 .name = count > 1 ? arguments[1] : NULL,
                                 .effectors = limbs,
                                 .effector_count = 3,
                                 .clock = RTP_CLOCK_SIMULATION,
                                 .stale_after_ns = 60000000000};
    rtp_channel *channel;
    int32_t result = rtp_open(&options, &channel);
    if (result == 0) result = rtp_connect(channel);
    if (result != 0) {
        fprintf(stderr, "%s: %s\n", rtp_strerror(result), rtp_error_detail());
        return 1;
    }
    for (long long now_ns; scanf("%lld", &now_ns) == 1;) {
        const int32_t status = rtp_sample(channel, now_ns, &reference);
        if (status == RTP_FAULT) fprintf(stderr, "%s\n", rtp_strreason(reference.reason));
        print_reference(status);
        measure(now_ns);
        result |= rtp_write_state(channel, &state);
    }
    rtp_close(channel);
    return result != 0;
}
