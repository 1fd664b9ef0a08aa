/* The object that this side owns and writes. */
#ifndef RTP_OUTBOX_H
#define RTP_OUTBOX_H

#include "object.h"
#include "ring.h"

typedef struct outbox {
    object_name name;
    description description;
    int descriptor;
    ring ring; /* words is NULL while it is closed */
    uint64_t epoch;
    uint64_t written; /* the number of the last message */
    uint32_t report;
} outbox;

/* Carries on where the last writer stopped if `wanted` describes the object as it is. */
int32_t rtp_outbox_open(outbox *box, const char *channel, const description *wanted);

/* Restores an object that was truncated, overwritten or deleted. Safe beside a tick. */
int32_t rtp_outbox_repair(outbox *box);
void rtp_outbox_close(outbox *box);

#endif
