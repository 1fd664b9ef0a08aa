// The least that stands the G1 up in `rtplan sim --controller external`: a servo on each joint,
// with the knees and ankles steering the CoM along the plan. It can squat and lean, not step.
//     sim_controller SOCKET
#include <rtplan/sim.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstring>

static rtp_sim_hello hello;
static rtp_sim_sensors first, sensors;
static rtp_reference reference;

// Your controller goes here.
static void control(bool has_plan, double *torque) {
    static double bend = 0, lean = 0; // rad, from the first posture
    const double period = 1e-9 * double(hello.period_ns);
    const double *com = has_plan ? reference.com : first.com;
    const double sinking = 5 * (sensors.com[2] - com[2]) - reference.com_velocity[2];
    bend += period * sinking / 0.25; // the CoM sinks about 0.25 m for each radian
    lean += period * 2 * (sensors.com[0] - com[0]);
    const double brake = 0.01 * sensors.linear_momentum[0];

    for (uint32_t j = 0; j < hello.joint_count; j++) {
        const rtp_sim_joint &joint = hello.joints[j];
        double target = first.position[j];
        if (std::strstr(joint.name, "hip_pitch")) target -= bend;
        if (std::strstr(joint.name, "knee")) target += 2 * bend;
        if (std::strstr(joint.name, "ankle_pitch")) target += lean + brake - bend;
        const double strength = joint.torque_limits[1];
        torque[j] = strength * (10 * (target - sensors.position[j]) - 0.08 * sensors.velocity[j]);
    }
}

static void report(rtp_channel *channel) {
    rtp_state state{};
    state.struct_size = sizeof state;
    state.stamp_ns = sensors.stamp_ns;
    state.plan_id = reference.plan_id;
    std::copy_n(sensors.com, 3, state.com);
    std::copy_n(sensors.linear_momentum, 3, state.linear_momentum);
    std::copy_n(sensors.angular_momentum, 3, state.angular_momentum);
    std::copy_n(sensors.torso_quaternion, 4, state.torso_quaternion);
    for (uint32_t e = 0; e < hello.effector_count; e++) {
        state.effectors[e].active = sensors.effectors[e].active != 0;
        std::copy_n(sensors.effectors[e].position, 3, state.effectors[e].position);
        std::copy_n(sensors.effectors[e].quaternion, 4, state.effectors[e].quaternion);
    }
    rtp_write_state(channel, &state);
}

int main(int argc, char **argv) {
    sockaddr_un address{};
    if (argc != 2 || std::strlen(argv[1]) >= sizeof address.sun_path)
        return std::fputs("usage: sim_controller SOCKET\n", stderr), 2;
    address.sun_family = AF_UNIX;
    std::strcpy(address.sun_path, argv[1]);
    const int link = socket(AF_UNIX, SOCK_SEQPACKET, 0);
    for (int tries = 0; connect(link, reinterpret_cast<sockaddr *>(&address), sizeof address);) {
        if (++tries == 6000) return std::perror(argv[1]), 2;
        usleep(10'000); // the simulator gets a minute to start
    }
    if (recv(link, &hello, sizeof hello, 0) != sizeof hello || hello.magic != RTP_SIM_MAGIC ||
        hello.version != RTP_SIM_VERSION)
        return std::fputs("the simulator speaks another version of rtplan/sim.h\n", stderr), 2;

    const char *names[RTP_MAX_EFFECTORS];
    std::copy_n(hello.effectors, hello.effector_count, names);
    rtp_options options{};
    options.struct_size = sizeof options;
    options.name = hello.channel;
    options.effectors = names;
    options.effector_count = hello.effector_count;
    options.clock = hello.clock;
    rtp_channel *channel;
    if (rtp_open(&options, &channel)) return std::fprintf(stderr, "%s\n", rtp_error_detail()), 2;

    reference.struct_size = sizeof reference;
    rtp_sim_command command{RTP_SIM_MAGIC, RTP_SIM_VERSION, 0, {}};
    for (long tick = 0; recv(link, &sensors, sizeof sensors, 0) == sizeof sensors; tick++) {
        if (tick == 0) first = sensors;
        if (tick % 50 == 0) rtp_connect(channel); // on a robot, from another thread
        const int32_t status = rtp_sample(channel, sensors.now_ns, &reference);
        control(status != RTP_NO_PLAN, command.torque);
        report(channel); // before the answer, so that in lockstep the planner sees this state
        command.now_ns = sensors.now_ns;
        send(link, &command, sizeof command, MSG_NOSIGNAL);
    }
    rtp_close(channel);
}
