/* The two ways to take a CRC, against its definition. */
#include "checksum.h"
#include "support.h"

static uint64_t crc_by_bits(uint64_t sum, uint64_t word) {
    for (int bit = 0; bit < 64; bit++) sum = sum >> 1 ^ ((sum ^ word >> bit) & 1 ? 0x82f63b78 : 0);
    return sum;
}

static void table_and_instruction_both_give_crc32c(void) {
    uint64_t word = 0, sum = 0;
    for (int i = 0; i < 10000; i++) {
        uniform(&word, 0, 1);
        const uint64_t expected = crc_by_bits(sum, word);
        EQUAL(crc_by_table(sum, word), expected);
        if (has_crc_instruction()) EQUAL(crc_by_instruction(sum, word), expected);
        sum = expected;
    }
}

int main(void) { RUN(table_and_instruction_both_give_crc32c); }
