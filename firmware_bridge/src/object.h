/* Naming, locking and reading the header of a shared-memory object. */
#ifndef RTP_OBJECT_H
#define RTP_OBJECT_H

#include <stdbool.h>

#include "layout.h"

typedef struct object_name {
    char channel[65];
    char path[96];    /* for shm_open */
    uint32_t writer;  /* RTP_PLANNER or RTP_CONTROLLER */
    const char *side; /* the same in a word */
} object_name;

int32_t rtp_name_object(const char *channel, uint32_t writer, object_name *name);

/* A read-only descriptor, or a negative error. */
int rtp_open_object(const object_name *name);

/* Takes the writer's lock, which lasts as long as the descriptor or a mapping made from it. */
int32_t rtp_lock_object(int descriptor, const object_name *name);
bool rtp_writer_running(int descriptor);

/* Copies the header and checks it against itself and the object's size. */
int32_t rtp_read_header(int descriptor, const object_name *name, header *copy);

/* Never zero, which marks an object that is being laid out. */
uint64_t rtp_identity_of(const description *d);

#endif
