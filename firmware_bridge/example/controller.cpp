// A 1 kHz controller for a robot that tracks perfectly. It stands, follows the plan that arrives,
// holds for half a second, then prints its ticks as CSV. Limbs given a position start in contact:
//     controller demo 0,0,0.8 left_foot=0,0.11,0 right_foot=0,-0.11,0 left_hand right_hand
#include <rtplan/bridge.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <thread>
#include <vector>

using namespace std::chrono;

static bool parse(const char *text, double *xyz) {
    return std::sscanf(text, "%lf,%lf,%lf", xyz, xyz + 1, xyz + 2) == 3;
}

// Your whole-body controller and state estimator go here.
static void follow(const rtp_reference &reference, rtp_state &state) {
    state.plan_id = reference.plan_id;
    std::copy_n(reference.com, 3, state.com);
    for (int i = 0; i < 3; i++)
        state.linear_momentum[i] = reference.mass * reference.com_velocity[i];
    std::copy_n(reference.angular_momentum, 3, state.angular_momentum);
    state.torso_quaternion[0] = std::cos(reference.heading / 2);
    state.torso_quaternion[3] = std::sin(reference.heading / 2);
    for (uint32_t e = 0; e < reference.effector_count; e++) {
        state.effectors[e].active = reference.effectors[e].active;
        std::copy_n(reference.effectors[e].position, 3, state.effectors[e].position);
        std::copy_n(reference.effectors[e].quaternion, 4, state.effectors[e].quaternion);
    }
}

int main(int argc, char **argv) {
    rtp_options options{};
    rtp_state state{};
    rtp_reference reference{};
    options.struct_size = sizeof options;
    state.struct_size = sizeof state;
    reference.struct_size = sizeof reference;
    if (argc < 4 || argc > 3 + RTP_MAX_EFFECTORS || !parse(argv[2], state.com))
        return std::fputs("usage: controller CHANNEL X,Y,Z EFFECTOR[=X,Y,Z]...\n", stderr), 2;
    options.name = argv[1];
    options.effectors = argv + 3;
    options.effector_count = uint32_t(argc - 3);
    state.torso_quaternion[0] = 1;
    for (int e = 0; e < argc - 3; e++) {
        char *equals = std::strchr(argv[3 + e], '=');
        state.effectors[e].active = equals && parse(equals + 1, state.effectors[e].position);
        state.effectors[e].quaternion[0] = state.effectors[e].active; // level, or unknown
        if (equals) *equals = '\0';
    }
    rtp_channel *channel;
    if (rtp_open(&options, &channel)) return std::fprintf(stderr, "%s\n", rtp_error_detail()), 2;
    std::atomic<bool> running{true};
    std::thread housekeeping([&] { // finds the planner whenever it starts
        for (; running; std::this_thread::sleep_for(milliseconds(50))) rtp_connect(channel);
    });

    std::vector<double> log(2'000'000); // filled in the loop and printed after it
    double *row = log.data();
    const int width = 9 + 9 * (argc - 3);
    for (auto wake = steady_clock::now(); reference.time < reference.duration + 0.5;) {
        std::this_thread::sleep_until(wake += milliseconds(1));
        state.stamp_ns = nanoseconds(steady_clock::now().time_since_epoch()).count();
        const int32_t status = rtp_sample(channel, state.stamp_ns, &reference);
        if (status != RTP_NO_PLAN) follow(reference, state); // otherwise keep the posture
        // A real robot measures and writes first, so that rtp_sample knows of an odometry reset.
        rtp_write_state(channel, &state);

        if (status == RTP_NO_PLAN || row + width > log.data() + log.size()) continue;
        *row++ = status, *row++ = double(reference.plan_id), *row++ = reference.time;
        row = std::copy_n(reference.angular_momentum, 3, std::copy_n(reference.com, 3, row));
        for (uint32_t e = 0; e < reference.effector_count; e++) {
            const rtp_effector_reference &limb = reference.effectors[e];
            for (auto *xyz : {limb.position, limb.force, limb.moment})
                row = std::copy_n(xyz, 3, row);
        }
    }
    running = false;
    housekeeping.join();
    rtp_close(channel);
    std::puts("# status,plan,time,com[3],angular_momentum[3],{position[3],force[3],moment[3]}...");
    for (long i = 0; i < row - log.data(); i++)
        std::printf("%.17g%c", log[size_t(i)], (i + 1) % width ? ',' : '\n');
}
