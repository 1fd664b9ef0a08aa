/* Sorts the groups by shape into batches, and copies their constraints into the lanes. */
#include <string.h>

#include "layout.h"

enum { MAX_ROWS = 256, MAX_ENTRIES = 1024, KEY_HEAD = 5 };

/* One group, with its columns numbered from zero. */
typedef struct {
    int stage, locals, size, signs, rows, cones, entries, overflows;
    int outer[MAX_GROUP];
    int cone_start[MAX_ROWS + 1], row_start[MAX_ROWS + 1], column[MAX_ENTRIES];
    double constant[MAX_ROWS], weight[MAX_ENTRIES];
    int key[KEY_HEAD + 2 * (MAX_ROWS + 1) + MAX_ENTRIES], key_length;
} Group;

static int column_of(Group *group, const Variable *variable) {
    if (variable->outer < 0) return variable->column;
    for (int column = group->locals; column < group->size; column++)
        if (group->outer[column] == variable->outer) return column;
    if (group->size == MAX_GROUP) return group->overflows = 1;
    group->outer[group->size] = variable->outer;
    return group->size++;
}

static inline void copy_row(
    const Solver *solver, Group *group, const Rows *rows, ptrdiff_t row, double scale, double shift
) {
    const ptrdiff_t first = rows->row[row].first_entry, end = row_end(rows, row);
    if (group->rows == MAX_ROWS || group->entries + (end - first) > MAX_ENTRIES) {
        group->overflows = 1;
        return;
    }
    int entries = group->entries;
    for (ptrdiff_t at = first; at < end; at++, entries++) {
        group->column[entries] = column_of(group, &solver->variable[rows->entry[at].column]);
        group->weight[entries] = scale * rows->entry[at].weight;
    }
    group->constant[group->rows] = scale * rows->row[row].constant + shift;
    group->row_start[++group->rows] = group->entries = entries;
}

static void copy_cone(const Solver *solver, Group *group, const Rows *rows, int block) {
    ptrdiff_t row = rows->block[block].first_row;
    const ptrdiff_t end = block_end(rows, block);
    if (row == end) return;
    if (rows->block[block].kind == PARABOLOID) {
        /* u ≥ ‖y‖² is (u + 1) / 2 ≥ ‖((u − 1) / 2, y)‖. */
        copy_row(solver, group, rows, row, 0.5, 0.5);
        copy_row(solver, group, rows, row++, 0.5, -0.5);
    }
    for (; row < end; row++) copy_row(solver, group, rows, row, 1.0, 0.0);
    if (group->rows - group->cone_start[group->cones] > MAX_CONE) group->overflows = 1;
    if (!group->overflows) group->cone_start[++group->cones] = group->rows;
}

static void copy_blocks(
    const Solver *solver, Group *group, const Rows *rows, const Survey *survey, int first_block
) {
    for (int block = first_block; block >= 0; block = survey->next_block[block]) {
        const unsigned kind = rows->block[block].kind;
        if (kind != NONNEGATIVE && kind != SQUARES) continue;
        for (ptrdiff_t row = rows->block[block].first_row; row < block_end(rows, block); row++) {
            if (kind == NONNEGATIVE) {
                copy_row(solver, group, rows, row, 1.0, 0.0);
                continue;
            }
            for (ptrdiff_t at = rows->row[row].first_entry; at < row_end(rows, row); at++)
                column_of(group, &solver->variable[rows->entry[at].column]);
        }
    }
    group->cone_start[0] = group->signs = group->rows;
    for (int block = first_block; block >= 0; block = survey->next_block[block])
        if (rows->block[block].kind == CONE || rows->block[block].kind == PARABOLOID)
            copy_cone(solver, group, rows, block);
}

static void write_key(Group *group) {
    int *key = group->key;
    *key++ = group->locals, *key++ = group->size, *key++ = group->signs;
    *key++ = group->rows, *key++ = group->cones;
    for (int i = 0; i <= group->cones; i++) *key++ = group->cone_start[i];
    for (int i = 0; i <= group->rows; i++) *key++ = group->row_start[i];
    for (int i = 0; i < group->entries; i++) *key++ = group->column[i];
    group->key_length = (int)(key - group->key);
}

static Offsets lay_out(const Group *group) {
    Offsets at;
    int end = 0;
#define NEXT(field, count) (at.field = end, end += (count))
    NEXT(hessian, group->locals * group->size), NEXT(gradient, group->locals);
    NEXT(weight, group->entries), NEXT(constant, group->rows);
    NEXT(x, group->locals), NEXT(s, group->rows), NEXT(z, group->rows);
    NEXT(dx, group->locals), NEXT(ds, group->rows), NEXT(dz, group->rows);
    NEXT(factor, group->locals * group->size), NEXT(forward, group->locals);
    NEXT(residual, group->rows), NEXT(correction, group->rows), NEXT(scaling, group->rows);
    NEXT(inverse_s, group->signs), NEXT(inverse_z, group->signs);
    NEXT(cone, PER_CONE * group->cones);
#undef NEXT
    at.end = end;
    return at;
}

static void list_cone_columns(Shape *shape) {
    int count = shape->cone_column_start[0] = 0;
    for (int cone = 0; cone < shape->cones; cone++) {
        char touched[MAX_GROUP] = {0};
        const int end = shape->row_start[shape->cone_start[cone + 1]];
        for (int at = shape->row_start[shape->cone_start[cone]]; at < end; at++)
            touched[shape->column[at]] = 1;
        for (int column = 0; column < shape->size; column++)
            if (touched[column]) shape->cone_column[count++] = column;
        shape->cone_column_start[cone + 1] = count;
    }
}

static Shape *shape_of(Solver *solver, Group *group) {
    write_key(group);
    const size_t key_bytes = sizeof(int) * (size_t)group->key_length;
    for (Shape *shape = solver->shapes; shape; shape = shape->next)
        if (shape->key_length == group->key_length && !memcmp(shape->key, group->key, key_bytes))
            return shape;
    Shape *shape = TAKE(solver, Shape, 1);
    int *key = TAKE(solver, int, group->key_length + group->cones + 1 + group->entries);
    if (!shape || !key) return NULL;
    memcpy(key, group->key, key_bytes);
    *shape = (Shape){
        .next = solver->shapes,
        .key = key,
        .key_length = group->key_length,
        .locals = group->locals,
        .size = group->size,
        .signs = group->signs,
        .rows = group->rows,
        .cones = group->cones,
        .cone_start = key + KEY_HEAD,
        .row_start = key + KEY_HEAD + group->cones + 1,
        .column = key + KEY_HEAD + group->cones + group->rows + 2,
        .cone_column_start = key + group->key_length,
        .cone_column = key + group->key_length + group->cones + 1,
        .at = lay_out(group),
    };
    list_cone_columns(shape);
    return solver->shapes = shape;
}

static Batch *batch_for(Solver *solver, Shape *shape) {
    const int lanes = solver->kernels->lanes, ports = shape->size - shape->locals;
    if (shape->open && shape->open->used < lanes) return shape->open;
    Batch *batch = TAKE(solver, Batch, 1);
    int *port = TAKE(solver, int, lanes * (ports + ports * (ports + 1) / 2));
    double *data = TAKE(solver, double, lanes * shape->at.end);
    if (!batch || !port || !data) return NULL;
    memset(data, 0, sizeof(double) * (size_t)(lanes * shape->at.weight));
    /* Batches of one shape follow each other, which the branch predictor likes. */
    Batch **place = shape->open ? &shape->open->next : &solver->batches;
    *batch = (Batch){*place, shape, 0, data, port, port + lanes * ports};
    return shape->open = *place = batch;
}

static IpmStatus fill_lane(const Solver *solver, Batch *batch, const Group *group) {
    const int lanes = solver->kernels->lanes, lane = batch->used++;
    const int ports = group->size - group->locals;
    const Offsets *at = &batch->shape->at;
    int columns[MAX_GROUP], *cell = batch->cell + lane * (ports * (ports + 1) / 2);
    for (int i = 0; i < group->entries; i++)
        batch->data[(at->weight + i) * lanes + lane] = group->weight[i];
    for (int i = 0; i < group->rows; i++)
        batch->data[(at->constant + i) * lanes + lane] = group->constant[i];
    for (int i = 0; i < ports; i++) {
        const int outer = batch->port[i * lanes + lane] = group->outer[group->locals + i];
        if ((columns[i] = front_column(solver, group->stage, outer)) < 0) return IPM_UNSUPPORTED;
    }
    const Front front = solver->front[group->stage];
    for (int j = 0; j < ports; j++)
        for (int i = j; i < ports; i++) *cell++ = front_cell(&front, columns[i], columns[j]);
    return IPM_OK;
}

/* The group that a local variable leads; or, if `leader` is −1, one loose block. */
static IpmStatus add_group(
    Solver *solver, Group *group, const Rows *rows, const Survey *survey, int leader, int block
) {
    group->stage = leader < 0 ? survey->stage[block] : solver->variable[leader].stage;
    group->locals = group->rows = group->cones = group->entries = group->overflows = 0;
    group->row_start[0] = 0;
    for (int v = leader; v >= 0; v = survey->next_local[v])
        solver->variable[v].column = group->locals++;
    if ((group->size = group->locals) > MAX_GROUP - STATES) return IPM_UNSUPPORTED;
    if (leader >= 0 && survey->driving[leader])
        for (int i = 0; i < STATES; i++)
            if (solver->front[group->stage].driven >> i & 1)
                group->outer[group->size++] = first_outer(group->stage) + STATES + i;
    copy_blocks(solver, group, rows, survey, block);
    if (group->overflows) return IPM_UNSUPPORTED;
    Shape *shape = shape_of(solver, group);
    Batch *batch = shape ? batch_for(solver, shape) : NULL;
    if (!batch) return IPM_OUT_OF_MEMORY;
    for (int v = leader; v >= 0; v = survey->next_local[v]) {
        solver->variable[v].batch = batch;
        solver->variable[v].lane = batch->used;
    }
    solver->degree += group->signs + group->cones;
    return fill_lane(solver, batch, group);
}

IpmStatus batch_groups(Solver *solver, const Rows *rows, const Survey *survey) {
    Group *group = TAKE(solver, Group, 1);
    IpmStatus status = group ? IPM_OK : IPM_OUT_OF_MEMORY;
    solver->shapes = NULL;
    solver->batches = NULL;
    solver->degree = 0;
    for (int v = solver->reserved; v < solver->variables && !status; v++)
        if (solver->variable[v].outer < 0 && survey->leader[v] == v)
            status = add_group(solver, group, rows, survey, v, survey->first_block[v]);
    for (int i = survey->loose_count - 1; i >= 0 && !status; i--)
        status = add_group(solver, group, rows, survey, -1, survey->loose[i]);
    return status;
}

/* Spare lanes that repeat a real one need no mask in any maximum, and stay finite. */
void repeat_first_lanes(Solver *solver) {
    const int lanes = solver->kernels->lanes;
    for (const Shape *shape = solver->shapes; shape; shape = shape->next) {
        const Batch *batch = shape->open;
        for (int lane = batch->used; lane < lanes; lane++) {
            for (int i = 0; i < shape->at.s; i++)
                batch->data[i * lanes + lane] = batch->data[i * lanes];
            for (int i = 0; i < shape->size - shape->locals; i++)
                batch->port[i * lanes + lane] = batch->port[i * lanes];
        }
    }
}
