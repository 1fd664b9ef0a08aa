# The interior-point method in ipm/. Its header says what each call does.

from rtplan._core.rows cimport Rows

cdef extern from "ipm/solver.h" nogil:
    ctypedef struct Solver

    ctypedef enum Status "IpmStatus":
        IPM_OK, IPM_UNSUPPORTED, IPM_STUCK, IPM_OUT_OF_MEMORY

    ctypedef struct Progress:
        double cost, gap, primal, dual, bound, slope, stride

    const char* kernels "ipm_kernels" (int index)
    Solver* create "ipm_new" (int kernels)
    void destroy "ipm_free" (Solver* solver)
    size_t bytes "ipm_bytes" (const Solver* solver)
    int allocations "ipm_allocations" (const Solver* solver)
    Status load "ipm_load" (Solver* solver, const Rows* rows)
    Status reload_equalities "ipm_reload_equalities" (Solver* solver, const Rows* rows)
    Status reload_costs "ipm_reload_costs" (Solver* solver, const Rows* rows)
    void start "ipm_start" (Solver* solver, const double* x, double margin, double barrier)
    void loosen "ipm_loosen" (Solver* solver, double gap)
    const Progress* measure "ipm_measure" (Solver* solver)
    Status step "ipm_step" (Solver* solver, double least_gap)
    void factor "ipm_factor" (Solver* solver)
    const Progress* progress "ipm_progress" (const Solver* solver)
    void read "ipm_read" (const Solver* solver, double* x)
