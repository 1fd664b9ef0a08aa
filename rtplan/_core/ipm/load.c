/* Copies the costs and the equalities: the constant part of the Newton matrix, and its gradient. */
#include <string.h>

#include "layout.h"

static inline double *in_lane(const Solver *solver, const Variable *local, int vector) {
    return &local->batch->data[vector * solver->kernels->lanes + local->lane];
}

/* The Hessian's entry in a local variable's column. */
static inline double *hessian(const Solver *solver, const Variable *local, int row) {
    const Shape *shape = local->batch->shape;
    return in_lane(solver, local, shape->at.hessian + local->column * shape->size + row);
}

static inline double *gradient(const Solver *solver, const Variable *variable) {
    if (variable->outer >= 0) return &solver->gradient[variable->outer];
    return in_lane(solver, variable, variable->batch->shape->at.gradient + variable->column);
}

/* The column of an outer variable in a local one's group, or −1. */
static inline int port_column(const Solver *solver, const Variable *local, int outer) {
    const Shape *shape = local->batch->shape;
    for (int i = 0; i < shape->size - shape->locals; i++)
        if (local->batch->port[i * solver->kernels->lanes + local->lane] == outer)
            return shape->locals + i;
    return -1;
}

static int is_multiplier(const Solver *solver, int outer) {
    return outer < first_outer(solver->stages) && outer % PER_STAGE >= STATES;
}

/* Zeroes the Hessians' rows of the multipliers, or else all their other rows and the gradients. */
static void clear_batches(Solver *solver, int multipliers) {
    const int lanes = solver->kernels->lanes;
    for (Batch *batch = solver->batches; batch; batch = batch->next) {
        const Shape *shape = batch->shape;
        int end = shape->locals;
        for (const int *port = batch->port; end < shape->size; port += lanes, end++)
            if (!is_multiplier(solver, *port)) break;
        const size_t vector = sizeof(double) * (size_t)lanes;
        for (int j = 0; j < shape->locals; j++) {
            double *column = batch->data + (shape->at.hessian + j * shape->size) * lanes;
            if (multipliers) {
                memset(column + shape->locals * lanes, 0, vector * (size_t)(end - shape->locals));
                continue;
            }
            memset(column, 0, vector * (size_t)shape->locals);
            memset(column + end * lanes, 0, vector * (size_t)(shape->size - end));
            memset(batch->data + (shape->at.gradient + j) * lanes, 0, vector);
        }
    }
}

static int latest_stage(const Solver *solver, const Entry *entry, const Entry *end) {
    int stage = -1;
    for (; entry < end; entry++)
        if (solver->variable[entry->column].stage > stage)
            stage = solver->variable[entry->column].stage;
    return stage;
}

/* Searches every stage if `stage` is −1. */
static inline int find_cell(const Solver *solver, int stage, int one, int other) {
    for (int t = stage < 0 ? 0 : stage; t < (stage < 0 ? solver->stages : stage + 1); t++) {
        const int i = front_column(solver, t, one), j = front_column(solver, t, other);
        if (i >= 0 && j >= 0) return front_cell(&solver->front[t], i, j);
    }
    return -1;
}

static IpmStatus add_product(
    Solver *solver, int stage, const Variable *one, const Variable *other, double value
) {
    if (one->outer >= 0 && other->outer >= 0) {
        const int cell = find_cell(solver, stage, one->outer, other->outer);
        if (cell < 0 || solver->cost_terms == solver->cost_room) return IPM_UNSUPPORTED;
        solver->cost_term[solver->cost_terms++] = (Term){one->outer, other->outer, cell, value};
        return IPM_OK;
    }
    if (one->outer >= 0 || (other->outer < 0 && other->column < one->column)) {
        const Variable *first = other;
        other = one, one = first;
    }
    if (other->outer < 0 && (one->batch != other->batch || one->lane != other->lane))
        return IPM_UNSUPPORTED;
    const int row = other->outer < 0 ? other->column : port_column(solver, one, other->outer);
    if (row < 0) return IPM_UNSUPPORTED;
    *hessian(solver, one, row) += value;
    return IPM_OK;
}

static IpmStatus add_square(Solver *solver, const Entry *first, const Entry *end, double constant) {
    const int stage = end - first > 1 ? latest_stage(solver, first, end) : -1;
    solver->constant_cost += constant * constant;
    for (const Entry *entry = first; entry < end; entry++) {
        const Variable *one = &solver->variable[entry->column];
        const double twice = 2 * entry->weight;
        *gradient(solver, one) += twice * constant;
        *(one->outer < 0 ? hessian(solver, one, one->column) : &solver->diagonal[one->outer]) +=
            twice * entry->weight;
        for (const Entry *earlier = first; earlier < entry; earlier++)
            if (add_product(solver, stage, one, &solver->variable[earlier->column],
                            twice * earlier->weight))
                return IPM_UNSUPPORTED;
    }
    return IPM_OK;
}

static IpmStatus load_costs(Solver *solver, const Rows *rows) {
    solver->cost_terms = 0;
    solver->constant_cost = 0;
    for (int t = 0; t < solver->stages; t++)
        for (int i = 0; i < STATES; i++) {
            /* A state that is left out, and its multiplier, are held at zero. */
            const int absent = i >= solver->front[t].equalities, outer = first_outer(t) + i;
            solver->gradient[outer] = 0;
            solver->diagonal[outer] = absent;
            solver->diagonal[outer + STATES] = -absent;
        }
    for (int i = first_outer(solver->stages); i < solver->outers; i++)
        solver->gradient[i] = solver->diagonal[i] = 0;
    for (ptrdiff_t block = 0; block < rows->block_count; block++) {
        const unsigned kind = rows->block[block].kind;
        if (kind != SQUARES && kind != LINEAR) continue;
        for (ptrdiff_t row = rows->block[block].first_row; row < block_end(rows, block); row++) {
            const Entry *entry = rows->entry + rows->row[row].first_entry;
            const Entry *end = rows->entry + row_end(rows, row);
            if (kind == SQUARES) {
                if (add_square(solver, entry, end, rows->row[row].constant)) return IPM_UNSUPPORTED;
                continue;
            }
            for (; entry < end; entry++)
                *gradient(solver, &solver->variable[entry->column]) += entry->weight;
        }
    }
    return IPM_OK;
}

static IpmStatus add_equality(
    Solver *solver, int stage, int index, const Rows *rows, ptrdiff_t row
) {
    const int multiplier = first_outer(stage) + STATES + index, lanes = solver->kernels->lanes;
    const Front front = solver->front[stage];
    const int port = __builtin_popcount(front.driven & ((1u << index) - 1));
    const Entry *entry = rows->entry + rows->row[row].first_entry;
    const Entry *end = rows->entry + row_end(rows, row);
    if (end - entry > solver->equality_room - solver->equality_terms) return IPM_UNSUPPORTED;
    Term *term = solver->equality_term + solver->equality_terms;
    solver->gradient[multiplier] = rows->row[row].constant;
    for (; entry < end; entry++) {
        const Variable *variable = &solver->variable[entry->column];
        if (variable->outer >= 0) {
            const int column = front_column(solver, stage, variable->outer);
            if (column < 0) return IPM_UNSUPPORTED;
            const int cell = front_cell(&front, column, STATES + index);
            *term++ = (Term){multiplier, variable->outer, cell, entry->weight};
            continue;
        }
        const Batch *batch = variable->batch;
        const int column = batch->shape->locals + port;
        if (column >= batch->shape->size) return IPM_UNSUPPORTED;
        if (batch->port[port * lanes + variable->lane] != multiplier) return IPM_UNSUPPORTED;
        *hessian(solver, variable, column) = entry->weight;
    }
    solver->equality_terms = (int)(term - solver->equality_term);
    return IPM_OK;
}

static IpmStatus load_equalities(Solver *solver, const Rows *rows) {
    int stage = 0, index = 0;
    solver->equality_terms = 0;
    for (ptrdiff_t block = 0; block < rows->block_count; block++) {
        if (rows->block[block].kind != ZERO) continue;
        for (ptrdiff_t row = rows->block[block].first_row; row < block_end(rows, block); row++) {
            if (stage == solver->stages || add_equality(solver, stage, index, rows, row))
                return IPM_UNSUPPORTED;
            if (++index == solver->front[stage].equalities) stage++, index = 0;
        }
    }
    return stage == solver->stages ? IPM_OK : IPM_UNSUPPORTED;
}

static IpmStatus make_room(Solver *solver, const Rows *rows) {
    size_t cost_room = 0, equality_room = 0, widest = 0;
    for (ptrdiff_t block = 0; block < rows->block_count; block++) {
        const unsigned kind = rows->block[block].kind;
        if (kind != SQUARES && kind != ZERO) continue;
        for (ptrdiff_t row = rows->block[block].first_row; row < block_end(rows, block); row++) {
            const size_t count = (size_t)(row_end(rows, row) - rows->row[row].first_entry);
            if (kind == SQUARES) cost_room += count * (count - 1) / 2;
            else equality_room += count;
        }
    }
    for (int t = 0; t < solver->stages; t++) {
        const Front *front = &solver->front[t];
        /* Another linearisation may fill entries that are zero in this one. */
        equality_room += (size_t)(3 * (front->size - STATES));
        if (widest < (size_t)(front->size * front->stride))
            widest = (size_t)(front->size * front->stride);
    }
    for (const Shape *shape = solver->shapes; shape; shape = shape->next)
        if (widest < (size_t)(shape->size * shape->size * solver->kernels->lanes))
            widest = (size_t)(shape->size * shape->size * solver->kernels->lanes);
    const size_t outers = (size_t)solver->outers;
    double *vectors = TAKE(solver, double, 6 * outers);
    solver->scratch = TAKE(solver, double, widest);
    solver->cost_term = TAKE(solver, Term, cost_room + equality_room);
    if (!vectors || !solver->scratch || !solver->cost_term) return IPM_OUT_OF_MEMORY;
    memset(vectors, 0, sizeof(double) * 6 * outers);
    solver->equality_term = solver->cost_term + cost_room;
    solver->cost_room = (int)cost_room;
    solver->equality_room = (int)equality_room;
    solver->diagonal = vectors;
    solver->gradient = vectors + outers;
    solver->y = vectors + 2 * outers;
    solver->dy = vectors + 3 * outers;
    solver->right_side = vectors + 4 * outers;
    solver->stationarity = vectors + 5 * outers;
    return IPM_OK;
}

IpmStatus ipm_load(Solver *solver, const Rows *rows) {
    if (rows->out_of_memory) return IPM_OUT_OF_MEMORY;
    if (!rows->stage_count) return IPM_UNSUPPORTED;
    arena_reset(&solver->arena);
    solver->variables = rows->variables;
    solver->reserved = rows->stage[0].first_variable;
    solver->stages = (int)rows->stage_count;
    solver->outers = first_outer(solver->stages) + solver->reserved;
    Survey survey;
    IpmStatus status = survey_rows(solver, rows, &survey);
    if (!status) status = batch_groups(solver, rows, &survey);
    if (!status) status = make_room(solver, rows);
    if (!status) status = load_costs(solver, rows);
    return status ? status : load_equalities(solver, rows);
}

static IpmStatus reload(Solver *solver, const Rows *rows, int equalities) {
    if (rows->out_of_memory) return IPM_OUT_OF_MEMORY;
    if (rows->variables != solver->variables) return IPM_UNSUPPORTED;
    clear_batches(solver, equalities);
    const IpmStatus status = equalities ? load_equalities(solver, rows) : load_costs(solver, rows);
    repeat_first_lanes(solver);
    solver->short_steps = 0;
    return status;
}

IpmStatus ipm_reload_equalities(Solver *solver, const Rows *rows) {
    return reload(solver, rows, 1);
}

IpmStatus ipm_reload_costs(Solver *solver, const Rows *rows) {
    return reload(solver, rows, 0);
}
