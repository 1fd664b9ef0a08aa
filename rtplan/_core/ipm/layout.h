/* How a loaded problem lies in memory.
 *
 * States, multipliers of the dynamics and reserved variables are *outer*. The others are *local*,
 * and fall into *groups* that share no row: a contact's wrench, or a slack. A group's *ports* are
 * the outer variables that it touches. Groups of one *shape* lie side by side in the vector lanes
 * of a *batch*. What is left of them after elimination goes into their stage's dense *front*.
 */
#ifndef RTPLAN_IPM_LAYOUT_H
#define RTPLAN_IPM_LAYOUT_H

#include "../../_native/arena.h"
#include "solver.h"

#define TAKE(solver, type, count) \
    ((type *)arena_take(&(solver)->arena, sizeof(type) * (size_t)(count)))

enum { STATES = 9, PER_STAGE = 2 * STATES, MAX_CONE = 16, MAX_GROUP = 128, MAX_FRONT = 160 };

/* Added to the Hessian's diagonal in each factorisation. It changes steps, not the solution. */
#define REGULARISATION 1e-9

/* Where each array of a batch starts, in vectors. */
typedef struct {
    int hessian, gradient, weight, constant; /* the problem; a Hessian column for each local */
    int x, s, z;                             /* the point */
    int dx, ds, dz;                          /* the step */
    int factor, forward, residual, correction, scaling, inverse_s, inverse_z, cone;
    int end;
} Offsets;

enum { PER_CONE = 6 };

typedef struct Shape {
    struct Shape *next;
    struct Batch *open; /* the batch that has lanes left */
    int *key, key_length;
    int locals, size; /* columns: the locals, then the ports, multipliers first */
    int signs, rows;  /* rows: the nonnegative ones, then the cones' */
    int cones;
    const int *cone_start, *row_start, *column;
    int *cone_column_start, *cone_column; /* the columns that each cone touches, ascending */
    Offsets at;
} Shape;

typedef struct Batch {
    struct Batch *next;
    const Shape *shape;
    int used;     /* the other lanes repeat the first */
    double *data; /* [vector][lane] */
    int *port;    /* [port][lane]: its outer index */
    int *cell;    /* [lane][pair of ports]: its place among the fronts */
} Batch;

/* Columns: the states after the step, the multipliers, the reserved variables that no earlier
 * stage uses; and beyond those pivots, the states before the step and the other reserved ones. */
typedef struct {
    int pivots, size, stride;
    int first_cell;
    int *outer;       /* each column's outer index */
    int *handed_to;   /* for each column beyond the pivots, its column in the stage before */
    double *inverse;  /* of each pivot */
    unsigned driven;  /* a bit for each equality that holds local variables */
    int equalities;
} Front;

typedef struct {
    int stage;  /* −1 if reserved */
    int outer;  /* −1 if local */
    int column; /* in its group */
    int lane;
    Batch *batch;
} Variable;

/* An entry of the Newton matrix between two different outer variables. */
typedef struct {
    int row, column, cell;
    double value;
} Term;

/* The gap after a step of length α is gap + α slope + α² curvature. */
typedef struct {
    double inverse_reach, slope, curvature;
} Direction;

typedef struct {
    const char *name;
    int lanes;
    void (*start)(Solver *, double margin, double barrier);
    void (*loosen)(Solver *, double barrier);
    void (*measure)(Solver *);
    void (*factor)(Solver *);
    Direction (*direct)(Solver *, int corrected);
    void (*correct)(Solver *, double barrier, double second_order);
    void (*advance)(Solver *, double stride);
} Kernels;

struct Solver {
    const Kernels *kernels;
    Arena arena;
    Progress progress;
    int variables, reserved, stages, outers, degree, short_steps;
    Variable *variable;
    Front *front;
    Shape *shapes;
    Batch *batches;
    double *cells, *scratch;
    Term *cost_term, *equality_term;
    int cost_terms, equality_terms, cost_room, equality_room;
    double constant_cost;
    double *diagonal, *gradient, *y, *dy, *right_side, *stationarity; /* by outer index */
};

/* Stage −1 has a place too: the given initial state, which stays zero. */
static inline int first_outer(int stage) { return PER_STAGE * (stage + 1); }

/* The column of an outer variable in a stage's front, or −1. */
static inline int front_column(const Solver *solver, int stage, int outer) {
    const Front *front = &solver->front[stage];
    const int offset = outer - first_outer(stage);
    if (offset >= 0 && offset < PER_STAGE) return offset;
    if (offset >= -PER_STAGE && offset < -STATES) return front->pivots + PER_STAGE + offset;
    for (int column = PER_STAGE; column < front->size; column++)
        if (front->outer[column] == outer) return column;
    return -1;
}

/* Fronts keep their lower triangles, by columns. */
static inline int front_cell(const Front *front, int one, int other) {
    const int low = one < other ? one : other;
    return front->first_cell + low * front->stride + (one + other - low);
}

/* What the analysis knows of the blocks while it loads. */
typedef struct {
    int *stage;       /* of each block */
    int *next_block;  /* in the same group, or −1 */
    int *first_block; /* of the group that a variable leads, or −1 */
    int *leader;      /* of each local variable's group: its first variable */
    int *next_local;  /* in the same group, or −1 */
    int *loose, loose_count; /* constraints without local variables, each a group of its own */
    char *driving;    /* whether a variable, or the group that it leads, is in the equalities */
} Survey;

IpmStatus survey_rows(Solver *solver, const Rows *rows, Survey *survey);
IpmStatus batch_groups(Solver *solver, const Rows *rows, const Survey *survey);
void repeat_first_lanes(Solver *solver);

extern const Kernels baseline_kernels, avx2_kernels, avx512_kernels;

#endif
