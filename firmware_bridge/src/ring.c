/* The seqlock. docs/channel.md argues the orderings. */
#include "ring.h"

#include <string.h>

#include "checksum.h"

#define LANES (BLOCK / 8)
#define FETCH_AHEAD (24 * BLOCK)
#define EACH_LANE _Pragma("GCC unroll 8") for (int lane = 0; lane < LANES; lane++)

/* Independent lanes overlap in the processor, so summing adds little to the copy. */
typedef struct sums {
    uint64_t lane[LANES];
} sums;

static inline uint64_t fold(sums s, uint64_t seed) {
    EACH_LANE seed = mix(seed, s.lane[lane]);
    return seed;
}

/* Inlined with a constant `crc`, so that each way to sum has a loop of its own. */
#define SPECIALISED static inline __attribute__((always_inline))
typedef uint64_t crc_step(uint64_t sum, uint64_t word);

SPECIALISED sums store_words(crc_step crc, sums s, shared_word *to, const char *from,
                             uint64_t bytes) {
    for (const char *end = from + bytes; from != end; from += BLOCK, to += LANES) EACH_LANE {
            uint64_t word;
            memcpy(&word, from + 8 * lane, 8);
            atomic_store_explicit(to + lane, word, memory_order_relaxed);
            s.lane[lane] = crc(s.lane[lane], word);
        }
    return s;
}

SPECIALISED sums load_words(crc_step crc, char *to, shared_word *from, uint64_t bytes) {
    sums s = {{0}};
    for (const char *end = to + bytes; to != end; to += BLOCK, from += LANES) {
        /* The writer's core has these lines, and word loads alone ask for too few at a time. */
        if (end - to > FETCH_AHEAD) __builtin_prefetch(from + FETCH_AHEAD / 8);
        EACH_LANE {
            const uint64_t word = atomic_load_explicit(from + lane, memory_order_relaxed);
            memcpy(to + 8 * lane, &word, 8);
            s.lane[lane] = crc(s.lane[lane], word);
        }
    }
    return s;
}

SPECIALISED sums copy_in(sums s, shared_word *to, const char *from, uint64_t bytes) {
    return has_crc_instruction() ? store_words(crc_by_instruction, s, to, from, bytes)
                                 : store_words(crc_by_table, s, to, from, bytes);
}

SPECIALISED sums copy_out(char *to, shared_word *from, uint64_t bytes) {
    return has_crc_instruction() ? load_words(crc_by_instruction, to, from, bytes)
                                 : load_words(crc_by_table, to, from, bytes);
}

void rtp_ring_write(const ring *r, uint64_t number, const void *first, uint64_t first_bytes,
                    const void *second, uint64_t second_bytes) {
    shared_word *slot = ring_slot(r, number);
    const uint64_t bytes = first_bytes + second_bytes;

    atomic_store_explicit(&slot[S_SEQUENCE], 2 * number - 1, memory_order_relaxed);
    /* Pairs with the reader's fence: who copied any word below then sees the odd sequence. */
    atomic_thread_fence(memory_order_release);

    sums s = copy_in((sums){{0}}, slot + LANES, first, first_bytes);
    if (second_bytes) s = copy_in(s, slot + LANES + first_bytes / 8, second, second_bytes);
    atomic_store_explicit(&slot[S_BYTES], bytes, memory_order_relaxed);
    atomic_store_explicit(&slot[S_CHECKSUM], fold(s, r->identity + number + bytes),
                          memory_order_relaxed);

    /* Pairs with the reader's first load: who sees the even sequence sees the whole payload. */
    atomic_store_explicit(&slot[S_SEQUENCE], 2 * number, memory_order_release);
    ring_set(r, H_HEAD, number);
}

ring_result rtp_ring_read(const ring *r, uint64_t number, void *buffer, uint64_t *bytes) {
    shared_word *slot = ring_slot(r, number);

    /* Pairs with the writer's store of the even sequence. */
    if (atomic_load_explicit(&slot[S_SEQUENCE], memory_order_acquire) != 2 * number)
        return RING_OVERTAKEN;

    const uint64_t size = atomic_load_explicit(&slot[S_BYTES], memory_order_relaxed);
    const uint64_t expected = atomic_load_explicit(&slot[S_CHECKSUM], memory_order_relaxed);
    const bool fits = size <= r->slot_bytes && size % BLOCK == 0;
    const sums s = copy_out(buffer, slot + LANES, fits ? size : 0);

    /* Pairs with the writer's fence: if a later message got in, the sequence has moved. */
    atomic_thread_fence(memory_order_acquire);
    if (atomic_load_explicit(&slot[S_SEQUENCE], memory_order_relaxed) != 2 * number)
        return RING_OVERTAKEN;

    *bytes = size;
    return fits && fold(s, r->identity + number + size) == expected ? RING_COPIED : RING_DAMAGED;
}
