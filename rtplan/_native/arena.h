/* Memory that is handed out piece by piece, and taken back all at once without being freed. */
#ifndef RTPLAN_ARENA_H
#define RTPLAN_ARENA_H

#include <stdlib.h>

enum { ARENA_ALIGNMENT = 64, SMALLEST_CHUNK = 1 << 16 };

typedef struct Chunk {
    _Alignas(ARENA_ALIGNMENT) struct Chunk *next;
    size_t room;
} Chunk;

typedef struct {
    Chunk *first, *current;
    size_t used, bytes;
    int allocations;
} Arena;

static inline size_t arena_aligned(size_t bytes) {
    return (bytes + ARENA_ALIGNMENT - 1) / ARENA_ALIGNMENT * ARENA_ALIGNMENT;
}

/* Aligned for any vector. NULL if memory has run out. */
static inline void *arena_take(Arena *arena, size_t bytes) {
    bytes = arena_aligned(bytes);
    while (!arena->current || arena->used + bytes > arena->current->room) {
        Chunk **next = arena->current ? &arena->current->next : &arena->first;
        if (!*next) {
            /* A quarter to spare, so that a slightly larger problem still fits. */
            const size_t room = arena_aligned(bytes + (bytes + arena->bytes) / 4 + SMALLEST_CHUNK);
            if (!(*next = aligned_alloc(ARENA_ALIGNMENT, sizeof(Chunk) + room))) return NULL;
            **next = (Chunk){NULL, room};
            arena->bytes += room;
            arena->allocations++;
        }
        arena->current = *next;
        arena->used = 0;
    }
    arena->used += bytes;
    return (char *)(arena->current + 1) + arena->used - bytes;
}

static inline void arena_reset(Arena *arena) {
    arena->current = NULL;
    arena->used = 0;
}

static inline void arena_free(Arena *arena) {
    while (arena->first) {
        Chunk *chunk = arena->first;
        arena->first = chunk->next;
        free(chunk);
    }
}

#endif
