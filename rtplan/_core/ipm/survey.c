/* Finds each block's stage and group, and lays out the fronts. */
#include <limits.h>
#include <string.h>

#include "layout.h"

/* The stages in which a reserved variable is carried along like a state. */
typedef struct {
    int first, last;
} Life;

static void classify_variables(Solver *solver, const Rows *rows, Survey *survey) {
    for (int v = 0; v < solver->reserved; v++)
        solver->variable[v] = (Variable){.stage = -1, .outer = first_outer(solver->stages) + v};
    for (int t = 0; t < solver->stages; t++) {
        const Stage stage = rows->stage[t];
        const int is_last = t + 1 == solver->stages;
        const int end = is_last ? rows->variables : rows->stage[t + 1].first_variable;
        for (int v = stage.first_variable; v < end; v++)
            solver->variable[v] = (Variable){.stage = t, .outer = -1};
        for (int i = 0; i < (stage.momentum < 0 ? 6 : STATES); i++) {
            const int v = i < 6 ? stage.first_variable + i : stage.momentum + i - 6;
            solver->variable[v].outer = first_outer(t) + i;
        }
    }
    for (int v = 0; v < solver->variables; v++) {
        survey->leader[v] = v;
        survey->first_block[v] = survey->next_local[v] = -1;
        survey->driving[v] = 0;
    }
    for (const Bundle *bundle = rows->bundle; bundle < rows->bundle + rows->bundle_count; bundle++)
        for (int v = bundle->first_variable; v < bundle->end; v++)
            survey->leader[v] = bundle->first_variable;
}

static int find_leader(int *leader, int v) {
    while (leader[v] != v) v = leader[v] = leader[leader[v]];
    return v;
}

static int join(int *leader, int one, int other) {
    other = find_leader(leader, other);
    if (one < 0 || one == other) return other;
    return one < other ? (leader[other] = one) : (leader[one] = other);
}

static const Entry *entries_from(const Rows *rows, ptrdiff_t row) {
    return rows->entry + (row < rows->row_count ? rows->row[row].first_entry : rows->entry_count);
}

static void prolong(Life *life, int reserved, const Entry *entry, const Entry *end, int stage) {
    for (; entry < end; entry++) {
        if (entry->column >= reserved) continue;
        Life *one = &life[entry->column];
        if (stage < one->first) one->first = stage;
        if (stage > one->last) one->last = stage;
    }
}

static IpmStatus note_equalities(
    Solver *solver, const Rows *rows, ptrdiff_t block, Survey *survey
) {
    if (survey->stage[block] < 0) return IPM_UNSUPPORTED;
    Front *front = &solver->front[survey->stage[block]];
    for (ptrdiff_t row = rows->block[block].first_row; row < block_end(rows, block); row++) {
        if (front->equalities == STATES) return IPM_UNSUPPORTED;
        for (ptrdiff_t at = rows->row[row].first_entry; at < row_end(rows, row); at++) {
            const int v = rows->entry[at].column;
            if (solver->variable[v].outer >= 0) continue;
            survey->driving[v] = 1;
            front->driven |= 1u << front->equalities;
        }
        front->equalities++;
    }
    return IPM_OK;
}

/* Leaves one of each block's local variables, or −1, in `next_block`. */
static IpmStatus place_blocks(Solver *solver, const Rows *rows, Survey *survey, Life *life) {
    for (ptrdiff_t block = 0; block < rows->block_count; block++) {
        const unsigned kind = rows->block[block].kind;
        survey->stage[block] = survey->next_block[block] = -1;
        if (kind == SEMIDEFINITE) return IPM_UNSUPPORTED;
        /* Probes show where a later linearisation may need a reserved variable. */
        if (kind == LINK || (kind == PROBE && !solver->reserved)) continue;
        const Entry *first = entries_from(rows, rows->block[block].first_row);
        const Entry *end = entries_from(rows, block_end(rows, block));
        const int joins = kind != ZERO && kind != PROBE;
        int stage = -1, local = -1, earliest_local = INT_MAX;
        for (const Entry *entry = first; entry < end; entry++) {
            const Variable *variable = &solver->variable[entry->column];
            if (variable->stage > stage) stage = variable->stage;
            if (variable->outer >= 0) continue;
            if (variable->stage < earliest_local) earliest_local = variable->stage;
            if (joins) local = join(survey->leader, local, entry->column);
        }
        if (earliest_local < stage) return IPM_UNSUPPORTED;
        survey->stage[block] = stage;
        survey->next_block[block] = local;
        if (solver->reserved && stage >= 0) prolong(life, solver->reserved, first, end, stage);
        if (kind == ZERO && note_equalities(solver, rows, block, survey)) return IPM_UNSUPPORTED;
    }
    return IPM_OK;
}

/* A block on reserved variables alone goes to the first stage by which all have appeared. */
static void place_reserved_blocks(Solver *solver, const Rows *rows, Survey *survey, Life *life) {
    for (ptrdiff_t block = 0; block < rows->block_count; block++) {
        if (survey->stage[block] >= 0 || rows->block[block].kind >= PROBE) continue;
        const Entry *first = entries_from(rows, rows->block[block].first_row);
        const Entry *end = entries_from(rows, block_end(rows, block));
        int stage = 0;
        for (const Entry *entry = first; entry < end; entry++) {
            const Life one = life[entry->column];
            if (one.last >= 0 && one.first > stage) stage = one.first;
        }
        survey->stage[block] = stage;
        prolong(life, solver->reserved, first, end, stage);
    }
    for (int v = 0; v < solver->reserved; v++)
        if (life[v].last < 0) life[v] = (Life){0, 0};
}

static void link_groups(const Solver *solver, const Rows *rows, Survey *survey) {
    for (int v = solver->variables - 1; v >= solver->reserved; v--) {
        const int leader = survey->leader[v] = find_leader(survey->leader, v);
        if (leader == v) continue;
        survey->next_local[v] = survey->next_local[leader];
        survey->next_local[leader] = v;
        survey->driving[leader] |= survey->driving[v];
    }
    for (int block = (int)rows->block_count - 1; block >= 0; block--) {
        const int local = survey->next_block[block];
        const unsigned kind = rows->block[block].kind;
        if (local >= 0) {
            survey->next_block[block] = survey->first_block[survey->leader[local]];
            survey->first_block[survey->leader[local]] = block;
        } else if (kind == NONNEGATIVE || kind == CONE || kind == PARABOLOID) {
            survey->loose[survey->loose_count++] = block;
        }
    }
}

static IpmStatus size_fronts(Solver *solver, const Life *life) {
    const int lanes = solver->kernels->lanes;
    size_t cells = 0;
    for (int v = 0; v < solver->reserved; v++) {
        solver->front[life[v].first].pivots++;
        for (int t = life[v].first; t <= life[v].last; t++) solver->front[t].size++;
    }
    for (int t = 0; t < solver->stages; t++) {
        Front *front = &solver->front[t];
        if (front->size > MAX_FRONT || cells > INT_MAX / 2) return IPM_UNSUPPORTED;
        front->stride = (front->size + lanes - 1) / lanes * lanes;
        front->first_cell = (int)cells;
        cells += (size_t)(front->size * front->stride);
        front->outer = TAKE(solver, int, 2 * front->size);
        front->inverse = TAKE(solver, double, front->pivots);
        if (!front->outer || !front->inverse) return IPM_OUT_OF_MEMORY;
        front->handed_to = front->outer + front->size;
    }
    return (solver->cells = TAKE(solver, double, cells)) ? IPM_OK : IPM_OUT_OF_MEMORY;
}

static void fill_fronts(Solver *solver, const Life *life) {
    /* Until the last loop, `handed_to` counts the reserved pivots and the other reserved ones. */
    for (int t = 0; t < solver->stages; t++) {
        Front *front = &solver->front[t];
        for (int i = 0; i < PER_STAGE; i++) front->outer[i] = first_outer(t) + i;
        for (int i = 0; i < STATES; i++) front->outer[front->pivots + i] = first_outer(t - 1) + i;
        front->handed_to[0] = PER_STAGE;
        front->handed_to[1] = front->pivots + STATES;
    }
    for (int v = 0; v < solver->reserved; v++)
        for (int t = life[v].first; t <= life[v].last; t++) {
            Front *front = &solver->front[t];
            front->outer[front->handed_to[t > life[v].first]++] = solver->variable[v].outer;
        }
    for (int t = 1; t < solver->stages; t++) {
        Front *front = &solver->front[t];
        for (int i = front->pivots; i < front->size; i++)
            front->handed_to[i] = front_column(solver, t - 1, front->outer[i]);
    }
}

IpmStatus survey_rows(Solver *solver, const Rows *rows, Survey *survey) {
    const size_t blocks = (size_t)rows->block_count, variables = (size_t)solver->variables;
    int *numbers = TAKE(solver, int, 3 * (blocks + variables));
    char *driving = TAKE(solver, char, variables);
    Life *life = TAKE(solver, Life, solver->reserved);
    solver->variable = TAKE(solver, Variable, variables);
    solver->front = TAKE(solver, Front, solver->stages);
    if (!numbers || !driving || !life || !solver->variable || !solver->front)
        return IPM_OUT_OF_MEMORY;
    *survey = (Survey){
        .stage = numbers,
        .next_block = numbers + blocks,
        .loose = numbers + 2 * blocks,
        .first_block = numbers + 3 * blocks,
        .leader = numbers + 3 * blocks + variables,
        .next_local = numbers + 3 * blocks + 2 * variables,
        .driving = driving,
    };
    for (int v = 0; v < solver->reserved; v++) life[v] = (Life){INT_MAX, -1};
    for (int t = 0; t < solver->stages; t++)
        solver->front[t] = (Front){.pivots = PER_STAGE, .size = PER_STAGE + STATES};
    classify_variables(solver, rows, survey);
    IpmStatus status = place_blocks(solver, rows, survey, life);
    if (status) return status;
    for (int t = 0; t < solver->stages; t++)
        if (solver->front[t].equalities != (rows->stage[t].momentum < 0 ? 6 : STATES))
            return IPM_UNSUPPORTED;
    place_reserved_blocks(solver, rows, survey, life);
    link_groups(solver, rows, survey);
    if ((status = size_fronts(solver, life))) return status;
    fill_fronts(solver, life);
    return IPM_OK;
}
