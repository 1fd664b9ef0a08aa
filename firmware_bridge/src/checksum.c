#include "checksum.h"

/* A CRC is linear: a byte's remainder is the sum of its bits' remainders. */
#define BIT(n, bit, remainder) ((n) >> (bit)&1 ? UINT32_C(remainder) : 0)
#define ROW(n)                                                               \
    (BIT(n, 0, 0xf26b8303) ^ BIT(n, 1, 0xe13b70f7) ^ BIT(n, 2, 0xc79a971f) ^ \
     BIT(n, 3, 0x8ad958cf) ^ BIT(n, 4, 0x105ec76f) ^ BIT(n, 5, 0x20bd8ede) ^ \
     BIT(n, 6, 0x417b1dbc) ^ BIT(n, 7, 0x82f63b78))
#define ROWS_4(n) ROW(n), ROW(n + 1), ROW(n + 2), ROW(n + 3)
#define ROWS_16(n) ROWS_4(n), ROWS_4(n + 4), ROWS_4(n + 8), ROWS_4(n + 12)
#define ROWS_64(n) ROWS_16(n), ROWS_16(n + 16), ROWS_16(n + 32), ROWS_16(n + 48)

const uint32_t rtp_crc_table[256] = {ROWS_64(0), ROWS_64(64), ROWS_64(128), ROWS_64(192)};
