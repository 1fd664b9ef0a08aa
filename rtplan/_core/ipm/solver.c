/* Mehrotra's predictor and corrector, and the choice of kernels. */
#include <math.h>
#include <stdlib.h>

#include "layout.h"

/* So many steps in a row, each shorter than this, mean that there is no way on. */
enum { MAX_SHORT_STEPS = 6 };
static const double SHORT_STEP = 0.02;

static const Kernels *supported(int index) {
    const Kernels *found[3];
    int count = 0;
#ifdef __x86_64__
    const int has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (has_avx2 && __builtin_cpu_supports("avx512f")) found[count++] = &avx512_kernels;
    if (has_avx2) found[count++] = &avx2_kernels;
#endif
    found[count++] = &baseline_kernels;
    return index >= 0 && index < count ? found[index] : NULL;
}

const char *ipm_kernels(int index) { return supported(index) ? supported(index)->name : NULL; }

Solver *ipm_new(int kernels) {
    Solver *solver = supported(kernels) ? calloc(1, sizeof(Solver)) : NULL;
    if (solver) solver->kernels = supported(kernels);
    return solver;
}

void ipm_free(Solver *solver) {
    if (solver) arena_free(&solver->arena);
    free(solver);
}

size_t ipm_bytes(const Solver *solver) { return solver->arena.bytes; }

int ipm_allocations(const Solver *solver) { return solver->arena.allocations; }

const Progress *ipm_progress(const Solver *solver) { return &solver->progress; }

static inline double *value_of(const Solver *solver, const Variable *variable) {
    if (variable->outer >= 0) return &solver->y[variable->outer];
    const int vector = variable->batch->shape->at.x + variable->column;
    return &variable->batch->data[vector * solver->kernels->lanes + variable->lane];
}

void ipm_start(Solver *solver, const double *x, double margin, double barrier) {
    for (int i = 0; i < solver->outers; i++) solver->y[i] = 0;
    for (int v = 0; v < solver->variables; v++) *value_of(solver, &solver->variable[v]) = x[v];
    repeat_first_lanes(solver);
    solver->kernels->start(solver, margin, barrier);
    solver->progress = (Progress){0};
    solver->short_steps = 0;
}

void ipm_loosen(Solver *solver, double gap) {
    if (solver->degree) solver->kernels->loosen(solver, gap / solver->degree);
}

void ipm_read(const Solver *solver, double *x) {
    for (int v = 0; v < solver->variables; v++) x[v] = *value_of(solver, &solver->variable[v]);
}

const Progress *ipm_measure(Solver *solver) {
    solver->kernels->measure(solver);
    return &solver->progress;
}

void ipm_factor(Solver *solver) {
    solver->kernels->measure(solver);
    solver->kernels->factor(solver);
}

static double gap_after(double gap, Direction direction, double stride) {
    return gap + stride * (direction.slope + stride * direction.curvature);
}

IpmStatus ipm_step(Solver *solver, double least_gap) {
    const Kernels *kernels = solver->kernels;
    Progress *progress = &solver->progress;
    const double gap = progress->gap;
    if (!isfinite(gap + progress->cost)) return IPM_STUCK;
    kernels->factor(solver);
    Direction direction = kernels->direct(solver, 0);
    double stride = 1 / fmax(direction.inverse_reach, 1);
    if (solver->degree) {
        const double shrink = gap_after(gap, direction, stride) / gap;
        const double aim = fmin(gap, fmax(gap * shrink * shrink * shrink, least_gap));
        /* The second-order term of a step that is mostly out of reach misleads. */
        kernels->correct(solver, aim / solver->degree, fmin(1, 2 * stride));
        direction = kernels->direct(solver, 1);
        const double reach = 1 / fmax(direction.inverse_reach, 1e-3);
        /* The shorter the step, the further from the edge it stops. */
        stride = fmin(1, reach * (0.9 + 0.099 * fmin(reach, 1)));
    }
    if (!isfinite(direction.slope + direction.curvature)) return IPM_STUCK;
    kernels->advance(solver, stride);
    progress->gap = gap_after(gap, direction, stride);
    progress->primal *= 1 - stride;
    progress->dual *= 1 - stride;
    progress->stride = stride;
    solver->short_steps = stride < SHORT_STEP ? solver->short_steps + 1 : 0;
    return solver->short_steps < MAX_SHORT_STEPS ? IPM_OK : IPM_STUCK;
}
