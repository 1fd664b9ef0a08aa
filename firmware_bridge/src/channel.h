#ifndef RTP_CHANNEL_H
#define RTP_CHANNEL_H

#include "follower.h"
#include "outbox.h"

struct rtp_channel {
    uint32_t role;
    description own; /* this side's effectors and clock */
    outbox outbox;
    inbox plans, states;
    follower follower;
    int32_t last_status;
};

#endif
