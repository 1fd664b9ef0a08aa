#include "arena.h"

#include <stdlib.h>

enum { ALIGNMENT = 64, SMALLEST_CHUNK = 1 << 20 };

struct Chunk {
    _Alignas(ALIGNMENT) Chunk *next;
    size_t room;
};

static size_t aligned(size_t bytes) { return (bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT; }

void *arena_take(Arena *arena, size_t bytes) {
    bytes = aligned(bytes);
    while (!arena->current || arena->used + bytes > arena->current->room) {
        Chunk **next = arena->current ? &arena->current->next : &arena->first;
        if (!*next) {
            /* A quarter to spare, so that a slightly larger problem still fits. */
            const size_t room = aligned(bytes + (bytes + arena->bytes) / 4 + SMALLEST_CHUNK);
            if (!(*next = aligned_alloc(ALIGNMENT, sizeof(Chunk) + room))) return NULL;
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

void arena_reset(Arena *arena) {
    arena->current = NULL;
    arena->used = 0;
}

void arena_free(Arena *arena) {
    while (arena->first) {
        Chunk *chunk = arena->first;
        arena->first = chunk->next;
        free(chunk);
    }
}
