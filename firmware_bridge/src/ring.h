/* A ring of seqlocked slots with one writer. Message n, from 1, goes into slot n % SLOT_COUNT,
 * whose sequence is 2n - 1 while it is written and 2n afterwards. */
#ifndef RTP_RING_H
#define RTP_RING_H

#include <stdbool.h>

#include "layout.h"

/* A private note of where a ring lies, so that no size is taken from shared memory again. */
typedef struct ring {
    shared_word *words;
    uint64_t slot_bytes;
    uint64_t identity;
} ring;

typedef enum ring_result { RING_COPIED, RING_OVERTAKEN, RING_DAMAGED } ring_result;

static inline shared_word *ring_slot(const ring *r, uint64_t number) {
    return r->words + (sizeof(header) + number % SLOT_COUNT * (BLOCK + r->slot_bytes)) / 8;
}

static inline uint64_t ring_get(const ring *r, enum header_word word) {
    /* Pairs with the release in ring_set. */
    return atomic_load_explicit(&r->words[word], memory_order_acquire);
}

static inline void ring_set(const ring *r, enum header_word word, uint64_t value) {
    /* Pairs with the acquire in ring_get: who sees this word sees all that was written before. */
    atomic_store_explicit(&r->words[word], value, memory_order_release);
}

/* False once the object has been laid out anew, truncated or overwritten. */
static inline bool ring_intact(const ring *r) { return ring_get(r, H_IDENTITY) == r->identity; }

/* The first word of a message, if its slot holds it. Only a hint: nothing checks it. */
static inline bool ring_peek(const ring *r, uint64_t number, uint64_t *word) {
    shared_word *slot = ring_slot(r, number);
    *word = atomic_load_explicit(&slot[BLOCK / 8], memory_order_relaxed);
    return atomic_load_explicit(&slot[S_SEQUENCE], memory_order_relaxed) == 2 * number;
}

/* Publishes `first` followed by `second`. Both are whole blocks, and together fit a slot. */
void rtp_ring_write(const ring *r, uint64_t number, const void *first, uint64_t first_bytes,
                    const void *second, uint64_t second_bytes);

/* One attempt to copy a message into `buffer`, which has room for slot_bytes. Never waits. */
ring_result rtp_ring_read(const ring *r, uint64_t number, void *buffer, uint64_t *bytes);

#endif
