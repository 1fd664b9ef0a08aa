// Errors and arrays, as both halves of the module use them.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <string>

#include "packed.h"

namespace py = pybind11;

template <typename T> using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Shape = std::vector<py::ssize_t>;

// Becomes rtplan._bridge.Failure(code, detail).
struct Failure {
    int32_t code;
    std::string detail;
};

inline int32_t checked(int32_t result) {
    if (result < 0) throw Failure{result, rtp_error_detail()};
    return result;
}

// Names come from other processes, so they need not be UTF-8.
inline py::object decoded(const char *text) {
    return py::bytes(text).attr("decode")("utf-8", "replace");
}

template <typename T> T sized() {
    T value{};
    value.struct_size = sizeof value;
    return value;
}

// The library takes bare pointers, so every shape is checked here.
template <typename T>
const T *data_of(const Array<T> &array, const char *name, const Shape &shape) {
    if (Shape(array.shape(), array.shape() + array.ndim()) != shape)
        throw Failure{RTP_E_ARGUMENT, std::string(name) + " does not have the shape " +
                                          std::string(py::str(py::tuple(py::cast(shape))))};
    return array.data();
}

// A view of the bytes that rtplan._native.packing makes.
struct Packed {
    explicit Packed(const py::bytes &packed) {
        const std::string_view bytes = packed;
        effector_count = rtp_open_packed(bytes.data(), bytes.size(), &trajectory);
        if (!effector_count) throw Failure{RTP_E_ARGUMENT, "these bytes are no packed plan"};
    }
    rtp_trajectory trajectory;
    py::ssize_t effector_count;
};

// References as two tables, whose columns rtplan/sampling.py names.
class Samples {
  public:
    Samples(py::ssize_t count, py::ssize_t effector_count);
    void add(const rtp_reference &reference); // needs no GIL
    py::tuple tables() const { return py::make_tuple(centroid_, limbs_); }

  private:
    Array<double> centroid_, limbs_;
    double *next_centroid_, *next_limb_;
};

void bind_trajectory(py::module_ &module);
void bind_channel(py::module_ &module);
