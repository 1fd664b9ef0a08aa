/* The other side's object, mapped read-only. rtp_connect makes attachments and the tick's thread
 * adopts them, with no lock between the two. */
#ifndef RTP_INBOX_H
#define RTP_INBOX_H

#include <sys/types.h>

#include "object.h"
#include "ring.h"

typedef struct attachment {
    ring ring;
    uint8_t theirs[RTP_MAX_EFFECTORS]; /* the writer's index for each of this side's effectors */
    uint64_t head_when_found;
    char *buffers;         /* private, for copies of messages */
    uint64_t buffer_bytes; /* of each; never less than in the attachment before */
    ino_t inode;
    struct attachment *older;
} attachment;

typedef struct inbox {
    object_name name;
    uint32_t buffer_count; /* 0 if this side does not read that object */
    _Atomic(attachment *) newest, in_use;
} inbox;

/* Attaches if there is something new to attach to. `own` has this side's effectors and clock. */
int32_t rtp_inbox_connect(inbox *box, const description *own);
void rtp_inbox_close(inbox *box);

static inline attachment *inbox_newest(inbox *box) {
    /* Pairs with the release in rtp_inbox_connect: the attachment is complete. */
    return atomic_load_explicit(&box->newest, memory_order_acquire);
}

/* Promises never to touch an older attachment again. */
static inline void inbox_adopt(inbox *box, attachment *adopted) {
    /* Pairs with the acquire in rtp_inbox_connect, which then frees the older ones. */
    atomic_store_explicit(&box->in_use, adopted, memory_order_release);
}

#endif
