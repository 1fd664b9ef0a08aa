/* A convex problem as blocks of sparse rows. The assembly writes them and the solvers read them. */
#ifndef RTPLAN_ROWS_H
#define RTPLAN_ROWS_H

#include <stddef.h>

/* As in rows.pxd, which says what each means. */
enum { ZERO, NONNEGATIVE, CONE, PARABOLOID, SEMIDEFINITE, SQUARES, LINEAR, PROBE, LINK };

typedef struct {
    int column;
    double weight;
} Entry;

typedef struct {
    ptrdiff_t first_entry;
    double constant;
} Row;

typedef struct {
    unsigned kind;
    ptrdiff_t first_row, tag;
} Block;

/* The variables of one step. The first six are the CoM and its velocity at the step's end. */
typedef struct {
    int first_variable;
    int momentum; /* the first of three, or −1 if angular momentum is left out */
} Stage;

/* The variables of one contact in one step, which are best eliminated together. */
typedef struct {
    int first_variable, end;
} Bundle;

typedef struct {
    Entry *entry;
    Row *row;
    Block *block;
    Stage *stage;
    Bundle *bundle;
    ptrdiff_t entry_count, row_count, block_count, stage_count, bundle_count;
    ptrdiff_t entry_room, row_room, block_room, stage_room, bundle_room;
    int variables;
    unsigned skipped; /* a bit for each kind of block that is not written */
    int muted;        /* the open block is not written */
    int out_of_memory;
    int allocations;
} Rows;

static inline ptrdiff_t block_end(const Rows *rows, ptrdiff_t block) {
    return block + 1 < rows->block_count ? rows->block[block + 1].first_row : rows->row_count;
}

static inline ptrdiff_t row_end(const Rows *rows, ptrdiff_t row) {
    return row + 1 < rows->row_count ? rows->row[row + 1].first_entry : rows->entry_count;
}

#endif
