/* A primal-dual interior-point method for the assembly's rows, which factors stage by stage.
 *
 * It knows nothing of robots: only that the equalities lead from each stage's states to the next
 * one's, and that every other variable belongs to one stage or is reserved.
 */
#ifndef RTPLAN_IPM_SOLVER_H
#define RTPLAN_IPM_SOLVER_H

#include "../rows.h"

typedef struct Solver Solver;

typedef enum {
    IPM_OK,
    IPM_UNSUPPORTED, /* the rows are no chain, or hold a kind of cone that it lacks */
    IPM_STUCK,       /* no progress: bad numerics, or no solution. It cannot tell which */
    IPM_OUT_OF_MEMORY
} IpmStatus;

typedef struct {
    double cost;
    double gap;    /* sum of slack × multiplier over all cones */
    double primal; /* largest residual of a constraint */
    double dual;   /* largest residual of stationarity */
    double bound;  /* the Lagrangian: no solution costs less, but for what `slope` allows */
    double slope;  /* sum of the residuals of stationarity: how fast the Lagrangian can fall */
    double stride; /* share of the last Newton step that was taken */
} Progress;

/* The kernels that this processor runs, fastest first. NULL after the last. */
const char *ipm_kernels(int index);

Solver *ipm_new(int kernels);
void ipm_free(Solver *solver);
size_t ipm_bytes(const Solver *solver);
int ipm_allocations(const Solver *solver);

/* Finds the structure and copies the numbers. Allocates only if no earlier problem was as large. */
IpmStatus ipm_load(Solver *solver, const Rows *rows);
/* Replace one part of a loaded problem and keep the point. After a failure, load again. */
IpmStatus ipm_reload_equalities(Solver *solver, const Rows *rows);
IpmStatus ipm_reload_costs(Solver *solver, const Rows *rows);

/* Starts from x, at least `margin` inside each cone, with slack × multiplier = `barrier`. */
void ipm_start(Solver *solver, const double *x, double margin, double barrier);
/* Moves slacks and multipliers back from the cones' edges, until the gap is at least this. */
void ipm_loosen(Solver *solver, double gap);
/* Measures the point, and prepares the step from it. */
const Progress *ipm_measure(Solver *solver);
/* One step from the point just measured, which aims at no gap under `least_gap`. */
IpmStatus ipm_step(Solver *solver, double least_gap);
/* For benchmarks: forms and factors the Newton matrix at the current point, which stays. */
void ipm_factor(Solver *solver);
const Progress *ipm_progress(const Solver *solver);
void ipm_read(const Solver *solver, double *x);

#endif
