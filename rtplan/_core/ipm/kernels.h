/* The passes of one iteration. Each kernels_*.c compiles them for one instruction set, after
 * defining LANES, KERNELS and NAME. */
#include "lanes.h"

#include "cones.h"
#include "fronts.h"
#include "groups.h"

#define FOR_EACH_BATCH for (const Batch *batch = solver->batches; batch; batch = batch->next)

static void start(Solver *solver, double margin, double barrier) {
    FOR_EACH_BATCH start_batch(solver, batch, margin, barrier);
}

static void loosen(Solver *solver, double barrier) {
    FOR_EACH_BATCH loosen_batch(batch, barrier);
}

static void apply_terms(Solver *solver, const Term *term, int count) {
    double *side = solver->right_side, *cells = solver->cells;
    const double *y = solver->y;
    for (const Term *end = term + count; term < end; term++) {
        const Term one = *term;
        side[one.row] -= one.value * y[one.column];
        side[one.column] -= one.value * y[one.row];
        cells[one.cell] += one.value;
    }
}

/* Starts the fronts and the right side from the outer variables alone. Returns twice their cost. */
static double measure_outer(Solver *solver) {
    double *side = solver->right_side, cost = 0;
    const double *y = solver->y, *gradient = solver->gradient, *diagonal = solver->diagonal;
    clear_fronts(solver);
    for (int i = 0; i < solver->outers; i++) side[i] = -gradient[i] - diagonal[i] * y[i];
    apply_terms(solver, solver->cost_term, solver->cost_terms);
    apply_terms(solver, solver->equality_term, solver->equality_terms);
    for (int i = 0; i < solver->outers; i++) {
        cost += y[i] * (gradient[i] - side[i]);
        solver->stationarity[i] = side[i];
    }
    return cost;
}

INLINE double largest_magnitude(const double *values, int count) {
    double most = 0;
    for (int i = 0; i < count; i++) most = fabs(values[i]) > most ? fabs(values[i]) : most;
    return most;
}

static void measure(Solver *solver) {
    Measures all = {{0}, {0}, {0}, {0}, {0}, {0}};
    double slope = 0;
    const double outer_cost = measure_outer(solver);
    FOR_EACH_BATCH WITH_GROUP_SIZE(measure_batch(solver, batch, &all, locals, size));
    const double *residual = solver->stationarity + first_outer(0);
    for (int t = 0; t < solver->stages; t++, residual += PER_STAGE) {
        all.dual = larger(all.dual, splat(largest_magnitude(residual, STATES)));
        all.primal = larger(all.primal, splat(largest_magnitude(residual + STATES, STATES)));
        for (int i = 0; i < STATES; i++) slope += fabs(residual[i]);
    }
    for (int i = 0; i < solver->reserved; i++) slope += fabs(residual[i]);
    all.dual = larger(all.dual, splat(largest_magnitude(residual, solver->reserved)));
    solver->progress.cost = solver->constant_cost + (outer_cost + total(all.cost)) / 2;
    solver->progress.gap = total(all.gap);
    solver->progress.primal = largest(all.primal);
    solver->progress.dual = largest(all.dual);
    solver->progress.bound = solver->progress.cost - solver->progress.gap - total(all.unmet);
    solver->progress.slope = slope + total(all.slope);
}

static Direction direct(Solver *solver, int corrected) {
    Directions all = {{0}, {0}, {0}};
    solve_fronts(solver);
    FOR_EACH_BATCH WITH_GROUP_SIZE(direct_batch(solver, batch, &all, corrected, locals, size));
    return (Direction){largest(all.inverse_reach), total(all.slope), total(all.curvature)};
}

static void correct(Solver *solver, double barrier, double second_order) {
    FOR_EACH_BATCH
        WITH_GROUP_SIZE(correct_batch(solver, batch, barrier, second_order, locals, size));
}

static void advance(Solver *solver, double stride) {
    for (int i = 0; i < solver->outers; i++) solver->y[i] += stride * solver->dy[i];
    FOR_EACH_BATCH {
        /* x, s and z follow each other, and so do their steps. */
        Lanes *point = AT(x);
        const Lanes *step = AT(dx);
        for (ptrdiff_t i = 0, count = step - point; i < count; i++) point[i] += stride * step[i];
    }
}

const Kernels KERNELS = {
    NAME, LANES, start, loosen, measure, factor_fronts, direct, correct, advance,
};
