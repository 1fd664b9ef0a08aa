// Packing a plan and sampling it with no channel.
#include <algorithm>

#include "common.hpp"

constexpr py::ssize_t CENTROID_COLUMNS = 26, LIMB_COLUMNS = 39;

Samples::Samples(py::ssize_t count, py::ssize_t effector_count)
    : centroid_(Shape{count, CENTROID_COLUMNS}), limbs_(Shape{count, effector_count, LIMB_COLUMNS}),
      next_centroid_(centroid_.mutable_data()), next_limb_(limbs_.mutable_data()) {}

static double *put_rotation(const double *quaternion, double *to) {
    const double w = quaternion[0], x = quaternion[1], y = quaternion[2], z = quaternion[3];
    const double rows[] = {
        1 - 2 * (y * y + z * z), 2 * (x * y - w * z),     2 * (x * z + w * y),
        2 * (x * y + w * z),     1 - 2 * (x * x + z * z), 2 * (y * z - w * x),
        2 * (x * z - w * y),     2 * (y * z + w * x),     1 - 2 * (x * x + y * y)};
    return std::copy_n(rows, 9, to);
}

void Samples::add(const rtp_reference &r) {
    double *&to = next_centroid_;
    for (double value : {r.time, r.mass, r.heading, r.heading_rate, r.heading_acceleration})
        *to++ = value;
    for (const double *xyz :
         {r.com, r.com_velocity, r.com_acceleration, r.angular_momentum, r.angular_momentum_rate})
        to = std::copy_n(xyz, 3, to);
    for (const double *pair : {r.tilt, r.tilt_rate, r.tilt_acceleration})
        to = std::copy_n(pair, 2, to);
    for (uint32_t e = 0; e < r.effector_count; e++) {
        const rtp_effector_reference &limb = r.effectors[e];
        double *&row = next_limb_;
        *row++ = limb.active;
        *row++ = limb.time_to_switch;
        for (const double *xyz :
             {limb.position, limb.velocity, limb.angular_velocity, limb.acceleration,
              limb.angular_acceleration, limb.force, limb.moment})
            row = std::copy_n(xyz, 3, row);
        row = put_rotation(limb.quaternion, std::copy_n(limb.quaternion, 4, row));
        for (double value : {limb.heel_lift, limb.heel_lift_rate, limb.heel_lift_acceleration})
            *row++ = value;
    }
}

using Doubles = const Array<double> &;

static Trajectory pack(bool euler, double mass, double gravity, Doubles external_force,
                       Doubles time, Doubles com, Doubles linear_momentum, Doubles angular_momentum,
                       Doubles heading, const Array<uint8_t> &active, Doubles wrench,
                       Doubles holding_wrench, const Array<uint32_t> &keyframe_offsets,
                       Doubles keyframes, Doubles tilt, Doubles heel_lift) {
    const py::ssize_t steps = active.shape(0), count = active.shape(1);
    auto plan = sized<rtp_plan>();
    plan.integration = euler ? RTP_EULER : RTP_EXACT;
    plan.steps = uint32_t(steps);
    plan.effector_count = uint32_t(count);
    plan.mass = mass;
    plan.gravity = gravity;
    std::copy_n(data_of(external_force, "external_force", {3}), 3, plan.external_force);
    plan.time = data_of(time, "time", {steps + 1});
    plan.com = data_of(com, "com", {steps + 1, 3});
    plan.linear_momentum = data_of(linear_momentum, "linear_momentum", {steps + 1, 3});
    plan.angular_momentum = data_of(angular_momentum, "angular_momentum", {steps + 1, 3});
    plan.heading = data_of(heading, "heading", {steps + 1, 3});
    plan.active = data_of(active, "active", {steps, count});
    plan.wrench = data_of(wrench, "wrench", {steps, count, 6});
    if (holding_wrench.size())
        plan.holding_wrench = data_of(holding_wrench, "holding_wrench", {count, 6});
    plan.keyframe_offsets = data_of(keyframe_offsets, "keyframe_offsets", {count + 1});
    plan.keyframes =
        data_of(keyframes, "keyframes", {plan.keyframe_offsets[count], RTP_KEYFRAME_SIZE});
    if (tilt.size()) plan.tilt = data_of(tilt, "tilt", {steps + 1, 2, 3});
    if (heel_lift.size()) plan.heel_lift = data_of(heel_lift, "heel_lift", {steps + 1, count, 3});

    py::gil_scoped_release released;
    rtp_trajectory *handle;
    checked(rtp_trajectory_create(&plan, &handle));
    return {{handle, rtp_trajectory_destroy}, count};
}

static py::tuple sample(const Trajectory &trajectory, Doubles times) {
    const double *time = times.data(), *end = time + times.size();
    Samples samples(times.size(), trajectory.effector_count);
    {
        py::gil_scoped_release released;
        auto reference = sized<rtp_reference>();
        for (; time != end; time++) {
            checked(rtp_trajectory_sample(trajectory.handle.get(), *time, &reference));
            samples.add(reference);
        }
    }
    return samples.tables();
}

void bind_trajectory(py::module_ &module) {
    using namespace py::literals;
    py::class_<Trajectory>(module, "Packed")
        .def(py::init(&pack), py::kw_only(), "euler"_a, "mass"_a, "gravity"_a, "external_force"_a,
             "time"_a, "com"_a, "linear_momentum"_a, "angular_momentum"_a, "heading"_a, "active"_a,
             "wrench"_a, "holding_wrench"_a, "keyframe_offsets"_a, "keyframes"_a, "tilt"_a,
             "heel_lift"_a)
        .def("sample", &sample, "times"_a);
}
