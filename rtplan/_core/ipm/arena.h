/* Memory that is handed out piece by piece, and taken back all at once without being freed. */
#ifndef RTPLAN_IPM_ARENA_H
#define RTPLAN_IPM_ARENA_H

#include <stddef.h>

typedef struct Chunk Chunk;

typedef struct {
    Chunk *first, *current;
    size_t used, bytes;
    int allocations;
} Arena;

/* Aligned for any vector. NULL if memory has run out. */
void *arena_take(Arena *arena, size_t bytes);
void arena_reset(Arena *arena);
void arena_free(Arena *arena);

#define TAKE(solver, type, count) \
    ((type *)arena_take(&(solver)->arena, sizeof(type) * (size_t)(count)))

#endif
