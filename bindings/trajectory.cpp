// Sampling a plan with no channel.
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

static py::tuple sample(const py::bytes &bytes, const Array<double> &times) {
    const Packed packed(bytes);
    const double *time = times.data(), *end = time + times.size();
    Samples samples(times.size(), packed.effector_count);
    {
        py::gil_scoped_release released;
        auto reference = sized<rtp_reference>();
        for (; time != end; time++) {
            checked(rtp_trajectory_sample(&packed.trajectory, *time, &reference));
            samples.add(reference);
        }
    }
    return samples.tables();
}

void bind_trajectory(py::module_ &module) {
    using namespace py::literals;
    module.def("sample", &sample, "packed"_a, "times"_a);
}
