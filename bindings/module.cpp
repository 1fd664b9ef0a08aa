// rtplan._bridge: firmware_bridge for Python. rtplan/_bridge.pyi has its types.
#include "common.hpp"

static PyObject *failure_type;

static void translate(std::exception_ptr thrown) {
    try {
        if (thrown) std::rethrow_exception(thrown);
    } catch (const Failure &failure) {
        const py::tuple arguments = py::make_tuple(failure.code, decoded(failure.detail.c_str()));
        PyErr_SetObject(failure_type, arguments.ptr());
    }
}

PYBIND11_MODULE(_bridge, module) {
    failure_type = PyErr_NewException("rtplan._bridge.Failure", nullptr, nullptr);
    module.attr("Failure") = py::handle(failure_type);
    py::register_local_exception_translator(translate);
    module.def("strreason", rtp_strreason);
    bind_trajectory(module);
    bind_channel(module);
}
