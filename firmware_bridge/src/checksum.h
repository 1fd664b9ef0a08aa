/* Catches bytes that something other than the writer has changed. Only processes of one machine
 * have to agree on it, so each processor uses what it does fastest. */
#ifndef RTP_CHECKSUM_H
#define RTP_CHECKSUM_H

#include <stdbool.h>
#include <stdint.h>

/* One-to-one in each argument. */
static inline uint64_t mix(uint64_t sum, uint64_t word) {
    sum += word;
    return (sum << 29 | sum >> 35) * UINT64_C(0x9e3779b97f4a7c15);
}

/* `absorb` runs once for each word of a payload. CRC-32C does it in one instruction. */
#if defined(__x86_64__)
static inline bool can_absorb(void) { return __builtin_cpu_supports("sse4.2"); }

static inline uint64_t absorb(uint64_t sum, uint64_t word) {
    __asm__("crc32q %1, %0" : "+r"(sum) : "r"(word));
    return sum;
}
#elif defined(__aarch64__)
#include <sys/auxv.h>

static inline bool can_absorb(void) { return getauxval(AT_HWCAP) & HWCAP_CRC32; }

static inline uint64_t absorb(uint64_t sum, uint64_t word) {
    __asm__(".arch_extension crc\n\tcrc32cx %w0, %w0, %1" : "+r"(sum) : "r"(word));
    return sum;
}
#else
static inline bool can_absorb(void) { return true; }
static inline uint64_t absorb(uint64_t sum, uint64_t word) { return mix(sum, word); }
#endif

#endif
