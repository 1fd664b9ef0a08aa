#include "inbox.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "errors.h"
#include "mapping.h"

static int index_of(const description *d, const char *effector) {
    for (uint32_t e = 0; e < d->effector_count; e++)
        if (strcmp(d->effectors[e], effector) == 0) return (int)e;
    return -1;
}

static int32_t match(const object_name *name, const description *own, const description *other,
                     uint8_t *theirs) {
    for (uint32_t e = 0; e < own->effector_count; e++) {
        const int index = index_of(other, own->effectors[e]);
        if (index < 0)
            return rtp_fail(RTP_E_ROBOT, "the %s of channel '%s' has no effector '%s'", name->side,
                            name->channel, own->effectors[e]);
        theirs[e] = (uint8_t)index;
    }
    for (uint32_t e = 0; e < other->effector_count; e++)
        if (index_of(own, other->effectors[e]) < 0 || index_of(other, other->effectors[e]) < (int)e)
            return rtp_fail(RTP_E_ROBOT,
                            "the %s of channel '%s' has an effector '%s' that this side lacks",
                            name->side, name->channel, other->effectors[e]);
    if (own->clock != other->clock)
        return rtp_fail(RTP_E_CLOCK,
                        "the %s of channel '%s' is %s a simulation clock, unlike this side",
                        name->side, name->channel, other->clock ? "on" : "not on");
    return 0;
}

static void release(const inbox *box, attachment *a) {
    while (a) {
        attachment *older = a->older;
        if (a->ring.words) rtp_unmap(a->ring.words, object_bytes(a->ring.slot_bytes));
        if (a->buffers) munmap(a->buffers, box->buffer_count * a->buffer_bytes);
        free(a);
        a = older;
    }
}

static int32_t attach(inbox *box, int descriptor, const description *own) {
    attachment found = {.older = atomic_load_explicit(&box->newest, memory_order_relaxed)};
    header copy;
    struct stat file;
    int32_t result = rtp_read_header(descriptor, &box->name, &copy);
    if (!result) result = match(&box->name, own, &copy.description, found.theirs);
    /* What another robot or release left behind must not keep both sides from starting. */
    if ((result == RTP_E_VERSION || result == RTP_E_ROBOT || result == RTP_E_CLOCK) &&
        !rtp_writer_running(descriptor))
        return rtp_fail(RTP_E_NO_PEER, "channel '%s' has no %s", box->name.channel, box->name.side);
    if (result) return result;
    if (fstat(descriptor, &file) != 0) return rtp_fail_system(errno, "read", box->name.path);

    const attachment *last = found.older;
    if (last && last->inode == file.st_ino && last->ring.identity == copy.word[H_IDENTITY] &&
        ring_intact(&last->ring))
        return 0;

    const uint64_t slot_bytes = copy.description.slot_bytes;
    found.inode = file.st_ino;
    found.head_when_found = copy.word[H_HEAD];
    found.buffer_bytes = last && last->buffer_bytes > slot_bytes ? last->buffer_bytes : slot_bytes;
    attachment *a = malloc(sizeof *a);
    if (!a) return rtp_fail_system(ENOMEM, "map", box->name.path);
    *a = found;
    a->ring = (ring){rtp_map(descriptor, object_bytes(slot_bytes), false, NULL), slot_bytes,
                     copy.word[H_IDENTITY]};
    /* Populated now, so that no tick takes a page fault. */
    void *buffers = mmap(NULL, box->buffer_count * a->buffer_bytes, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
    a->buffers = buffers == MAP_FAILED ? NULL : buffers;
    if (!a->ring.words || !a->buffers) {
        result = rtp_fail_system(errno, "map", box->name.path);
        a->older = NULL;
        release(box, a);
        return result;
    }
    /* Pairs with the acquire in inbox_newest. */
    atomic_store_explicit(&box->newest, a, memory_order_release);
    return 0;
}

int32_t rtp_inbox_connect(inbox *box, const description *own) {
    if (box->buffer_count == 0) return 0;
    /* Pairs with the release in inbox_adopt. */
    attachment *in_use = atomic_load_explicit(&box->in_use, memory_order_acquire);
    if (in_use) {
        release(box, in_use->older);
        in_use->older = NULL;
    }
    const int descriptor = rtp_open_object(&box->name);
    if (descriptor < 0) return descriptor;
    const int32_t result = attach(box, descriptor, own);
    close(descriptor);
    return result;
}

void rtp_inbox_close(inbox *box) { release(box, atomic_exchange(&box->newest, NULL)); }
