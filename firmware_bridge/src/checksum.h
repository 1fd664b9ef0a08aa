/* Catches bytes that something other than the writer has changed. */
#ifndef RTP_CHECKSUM_H
#define RTP_CHECKSUM_H

#include <stdbool.h>
#include <stdint.h>

/* One-to-one in each argument. */
static inline uint64_t mix(uint64_t sum, uint64_t word) {
    sum += word;
    return (sum << 29 | sum >> 35) * UINT64_C(0x9e3779b97f4a7c15);
}

/* A word's step of CRC-32C, by table or by instruction. The two agree, so peers may differ. */
extern const uint32_t rtp_crc_table[256];

static inline uint64_t crc_by_table(uint64_t sum, uint64_t word) {
    sum ^= word;
    for (int byte = 0; byte < 8; byte++) sum = sum >> 8 ^ rtp_crc_table[sum & 0xff];
    return sum;
}

/* has_crc_instruction only reads memory, so a tick may ask. */
#if defined(__x86_64__)
static inline bool has_crc_instruction(void) { return __builtin_cpu_supports("sse4.2"); }

static inline uint64_t crc_by_instruction(uint64_t sum, uint64_t word) {
    /* Volatile, or the compiler could run it ahead of the test that guards it. */
    __asm__ volatile("crc32q %1, %0" : "+r"(sum) : "r"(word));
    return sum;
}
#elif defined(__aarch64__)
#include <sys/auxv.h>

static inline bool has_crc_instruction(void) { return getauxval(AT_HWCAP) & HWCAP_CRC32; }

static inline uint64_t crc_by_instruction(uint64_t sum, uint64_t word) {
    __asm__ volatile(".arch_extension crc\n\tcrc32cx %w0, %w0, %1" : "+r"(sum) : "r"(word));
    return sum;
}
#else
static inline bool has_crc_instruction(void) { return false; }
#define crc_by_instruction crc_by_table
#endif

#endif
