// Either side of a channel.
#include <algorithm>
#include <mutex>

#include "common.hpp"

using namespace py::literals;

namespace {

const char *c_string(const std::string &text) {
    if (text.find('\0') != std::string::npos) throw Failure{RTP_E_ARGUMENT, "a name holds a NUL"};
    return text.c_str();
}

class Channel {
  public:
    Channel(const std::string &name, uint32_t role, const std::vector<std::string> &effectors,
            uint32_t clock, int64_t stale_after_ns, uint32_t max_steps, uint32_t max_keyframes)
        : count_(py::ssize_t(effectors.size())) {
        std::vector<const char *> names;
        for (const std::string &effector : effectors) names.push_back(c_string(effector));
        auto options = sized<rtp_options>();
        options.role = role;
        options.name = c_string(name);
        options.effectors = names.data();
        options.effector_count = uint32_t(names.size());
        options.clock = clock;
        options.stale_after_ns = stale_after_ns;
        options.max_steps = max_steps;
        options.max_keyframes = max_keyframes;
        py::gil_scoped_release released;
        checked(rtp_open(&options, &handle_));
    }

    ~Channel() { rtp_close(handle_); }

    void close() {
        py::gil_scoped_release released;
        const std::lock_guard<std::mutex> lock(mutex_);
        rtp_close(handle_);
        handle_ = nullptr;
    }

    void connect() { checked(call(rtp_connect)); }
    void heartbeat(int64_t now_ns) { checked(call(rtp_heartbeat, now_ns)); }
    void report(uint32_t reason, bool fault) { checked(call(rtp_report, reason, fault)); }

    uint64_t publish(const py::bytes &bytes, int64_t start_ns, int64_t now_ns,
                     int64_t state_stamp_ns, uint32_t odometry_resets) {
        const Packed packed(bytes);
        auto publication = sized<rtp_publication>();
        publication.odometry_resets = odometry_resets;
        publication.start_ns = start_ns;
        publication.now_ns = now_ns;
        publication.state_stamp_ns = state_stamp_ns;
        uint64_t id = 0;
        checked(call(rtp_publish, &packed.trajectory, &publication, &id));
        return id;
    }

    py::tuple sample(int64_t now_ns) {
        auto r = sized<rtp_reference>();
        const int32_t status = checked_tick(call(rtp_sample, now_ns, &r));
        Samples samples(status != RTP_NO_PLAN, count_);
        if (status != RTP_NO_PLAN) samples.add(r);
        return py::make_tuple(
            status,
            py::dict("reason"_a = r.reason, "plan_id"_a = r.plan_id, "start_ns"_a = r.start_ns,
                     "published_ns"_a = r.published_ns, "state_stamp_ns"_a = r.state_stamp_ns,
                     "duration"_a = r.duration, "plans_refused"_a = r.plans_refused),
            samples.tables());
    }

    using Doubles = const Array<double> &;

    void write_state(int64_t stamp_ns, uint64_t plan_id, uint32_t odometry_resets, Doubles com,
                     Doubles linear_momentum, Doubles angular_momentum, Doubles torso_quaternion,
                     const Array<bool> &active, Doubles position, Doubles quaternion) {
        auto s = sized<rtp_state>();
        s.stamp_ns = stamp_ns;
        s.plan_id = plan_id;
        s.odometry_resets = odometry_resets;
        std::copy_n(data_of(com, "com", {3}), 3, s.com);
        std::copy_n(data_of(linear_momentum, "linear_momentum", {3}), 3, s.linear_momentum);
        std::copy_n(data_of(angular_momentum, "angular_momentum", {3}), 3, s.angular_momentum);
        std::copy_n(data_of(torso_quaternion, "torso_quaternion", {4}), 4, s.torso_quaternion);
        const bool *touching = data_of(active, "active", {count_});
        const double *origins = data_of(position, "position", {count_, 3});
        const double *turns = data_of(quaternion, "quaternion", {count_, 4});
        for (py::ssize_t e = 0; e < count_; e++) {
            s.effectors[e].active = touching[e];
            std::copy_n(origins + 3 * e, 3, s.effectors[e].position);
            std::copy_n(turns + 4 * e, 4, s.effectors[e].quaternion);
        }
        checked_tick(call(rtp_write_state, &s));
    }

    py::object read_state() {
        auto s = sized<rtp_state>();
        const int32_t result = call(rtp_read_state, &s);
        if (result == RTP_E_NO_STATE) return py::none();
        checked(result);
        Array<bool> active(count_);
        Array<double> position(Shape{count_, 3}), quaternion(Shape{count_, 4});
        for (py::ssize_t e = 0; e < count_; e++) {
            active.mutable_at(e) = s.effectors[e].active != 0;
            std::copy_n(s.effectors[e].position, 3, position.mutable_data(e));
            std::copy_n(s.effectors[e].quaternion, 4, quaternion.mutable_data(e));
        }
        return py::dict("stamp_ns"_a = s.stamp_ns, "plan_id"_a = s.plan_id,
                        "odometry_resets"_a = s.odometry_resets, "status"_a = s.status,
                        "heard_ns"_a = s.heard_ns, "com"_a = Array<double>(3, s.com),
                        "linear_momentum"_a = Array<double>(3, s.linear_momentum),
                        "angular_momentum"_a = Array<double>(3, s.angular_momentum),
                        "torso_quaternion"_a = Array<double>(4, s.torso_quaternion),
                        "active"_a = active, "position"_a = position, "quaternion"_a = quaternion);
    }

  private:
    // With the GIL released, the mutex is what keeps Python's threads to one call at a time.
    template <typename Function, typename... Arguments>
    int32_t call(Function function, Arguments... arguments) {
        py::gil_scoped_release released;
        const std::lock_guard<std::mutex> lock(mutex_);
        if (!handle_) throw Failure{RTP_E_ARGUMENT, "the channel is closed"};
        return function(handle_, arguments...);
    }

    // The calls of a tick leave no detail.
    static int32_t checked_tick(int32_t result) {
        if (result < 0) throw Failure{result, rtp_strerror(result)};
        return result;
    }

    py::ssize_t count_;
    rtp_channel *handle_ = nullptr;
    std::mutex mutex_;
};

py::dict inspect(const std::string &name, uint32_t writer) {
    auto info = sized<rtp_info>();
    {
        py::gil_scoped_release released;
        checked(rtp_inspect(c_string(name), writer, &info));
    }
    py::tuple effectors(info.effector_count);
    for (uint32_t e = 0; e < info.effector_count; e++) effectors[e] = decoded(info.effectors[e]);
    const py::object heartbeat_ns =
        info.heartbeat_ns == INT64_MIN ? py::object(py::none()) : py::int_(info.heartbeat_ns);
    return py::dict("effectors"_a = effectors, "simulated"_a = info.clock == RTP_CLOCK_SIMULATION,
                    "running"_a = info.running != 0, "pid"_a = info.pid, "epoch"_a = info.epoch,
                    "messages"_a = info.messages, "heartbeat_ns"_a = heartbeat_ns);
}

} // namespace

void bind_channel(py::module_ &module) {
    py::class_<Channel>(module, "Channel")
        .def(py::init<const std::string &, uint32_t, const std::vector<std::string> &, uint32_t,
                      int64_t, uint32_t, uint32_t>(),
             "name"_a, "role"_a, "effectors"_a, "clock"_a, "stale_after_ns"_a = 0,
             "max_steps"_a = 0, "max_keyframes"_a = 0)
        .def("close", &Channel::close)
        .def("connect", &Channel::connect)
        .def("heartbeat", &Channel::heartbeat, "now_ns"_a)
        .def("report", &Channel::report, "reason"_a, "fault"_a)
        .def("publish", &Channel::publish, "packed"_a, "start_ns"_a, "now_ns"_a, "state_stamp_ns"_a,
             "odometry_resets"_a)
        .def("sample", &Channel::sample, "now_ns"_a)
        .def("write_state", &Channel::write_state, "stamp_ns"_a, "plan_id"_a, "odometry_resets"_a,
             "com"_a, "linear_momentum"_a, "angular_momentum"_a, "torso_quaternion"_a, "active"_a,
             "position"_a, "quaternion"_a)
        .def("read_state", &Channel::read_state);
    module.def("inspect", &inspect, "name"_a, "writer"_a);
    module.def(
        "remove", [](const std::string &name) { checked(rtp_remove(c_string(name))); }, "name"_a,
        py::call_guard<py::gil_scoped_release>());
}
