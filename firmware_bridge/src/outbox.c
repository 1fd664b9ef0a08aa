#include "outbox.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "errors.h"
#include "mapping.h"

#define MODE 0640

static int32_t own(int descriptor, const object_name *name) {
    struct stat file;
    const int32_t result = rtp_lock_object(descriptor, name);
    if (result) return result;
    if (fstat(descriptor, &file) != 0) return rtp_fail_system(errno, "read", name->path);
    if (file.st_uid != geteuid())
        return rtp_fail(RTP_E_PERMISSION,
                        "/dev/shm%s belongs to user %u: run the %s as that user, or delete it",
                        name->path, (unsigned)file.st_uid, name->side);
    /* Others can ask about this second lock without taking it, which flock does not allow. */
    struct flock running = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    if (fcntl(descriptor, F_OFD_SETLK, &running) != 0 || fchmod(descriptor, MODE) != 0 ||
        (file.st_gid != getegid() && fchown(descriptor, (uid_t)-1, getegid()) != 0))
        return rtp_fail_system(errno, "own", name->path);
    return 0;
}

/* A locked descriptor, or a negative error. */
static int claim(const object_name *name) {
    const int descriptor = shm_open(name->path, O_RDWR | O_CREAT, MODE);
    if (descriptor < 0) return rtp_fail_system(errno, "write", name->path);
    const int32_t result = own(descriptor, name);
    if (result) close(descriptor);
    return result ? result : descriptor;
}

/* Reserves every page now, so that a full /dev/shm is an error here and not a signal later. The
 * object never shrinks, since a reader may have all of it mapped. */
static int32_t reserve_and_map(const outbox *box, int descriptor, void **address) {
    const size_t bytes = object_bytes(box->description.slot_bytes);
    int number;
    do number = posix_fallocate(descriptor, 0, (off_t)bytes);
    while (number == EINTR);
    if (number) return rtp_fail_system(number, "make room for", box->name.path);
    *address = rtp_map(descriptor, bytes, true, box->ring.words);
    return *address ? 0 : rtp_fail_system(errno, "map", box->name.path);
}

static void write_header(const outbox *box) {
    const ring *r = &box->ring;
    for (size_t at = 0; at < sizeof(description); at += 8) {
        uint64_t word;
        memcpy(&word, (const char *)&box->description + at, 8);
        atomic_store_explicit(&r->words[(offsetof(header, description) + at) / 8], word,
                              memory_order_relaxed);
    }
    ring_set(r, H_VERSION, RTP_LAYOUT_VERSION);
    ring_set(r, H_MAGIC, MAGIC);
    ring_set(r, H_EPOCH, box->epoch);
    ring_set(r, H_PID, (uint64_t)getpid());
    ring_set(r, H_IDENTITY, r->identity); /* last: it declares the rest complete */
}

/* Whether the slots agree with the head, allowing for one message that was never finished. A head
 * of zero may be the work of a repair, after which readers still remember higher numbers. */
static bool ends_at(const ring *r, uint64_t head) {
    uint64_t newest = 0;
    for (uint64_t slot = 0; slot < SLOT_COUNT; slot++) {
        const uint64_t sequence = atomic_load(&ring_slot(r, slot)[S_SEQUENCE]);
        if (sequence > newest) newest = sequence;
    }
    return head != 0 && newest - 2 * head <= 2;
}

static void lay_out(outbox *box) {
    ring *r = &box->ring;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    box->description.created_ns = (uint64_t)now.tv_sec * 1000000000u + (uint64_t)now.tv_nsec;
    r->identity = rtp_identity_of(&box->description);
    ring_set(r, H_IDENTITY, 0); /* first: readers of the old layout stop looking */
    for (size_t word = H_HEAD; word < offsetof(header, description) / 8; word++)
        atomic_store(&r->words[word], 0);
    for (uint64_t slot = 0; slot < SLOT_COUNT; slot++)
        atomic_store(&ring_slot(r, slot)[S_SEQUENCE], 0);
}

int32_t rtp_outbox_open(outbox *box, const char *channel, const description *wanted) {
    int32_t result = rtp_name_object(channel, wanted->writer, &box->name);
    box->descriptor = result ? result : claim(&box->name);
    if (box->descriptor < 0) return box->descriptor;

    header old;
    const bool sound =
        rtp_read_header(box->descriptor, &box->name, &old) == 0 && old.word[H_HEAD] >> 62 == 0;
    box->description = *wanted;
    box->description.created_ns = old.description.created_ns;
    void *address = NULL;
    if ((result = reserve_and_map(box, box->descriptor, &address))) {
        close(box->descriptor);
        return result;
    }
    box->ring = (ring){address, wanted->slot_bytes, old.word[H_IDENTITY]};
    box->epoch = sound ? old.word[H_EPOCH] + 1 : 1;
    box->written = sound ? old.word[H_HEAD] : 0;
    box->report = sound && is_report(old.word[H_REPORT]) ? (uint32_t)old.word[H_REPORT] : 0;
    if (!sound || memcmp(&old.description, &box->description, sizeof *wanted) != 0 ||
        !ends_at(&box->ring, box->written))
        lay_out(box);
    ring_set(&box->ring, H_HEARTBEAT, (uint64_t)NO_HEARTBEAT);
    ring_set(&box->ring, H_REPORT, report_word(box->report));
    write_header(box);
    return 0;
}

int32_t rtp_outbox_repair(outbox *box) {
    struct stat file;
    header now;
    if (fstat(box->descriptor, &file) != 0) return rtp_fail_system(errno, "read", box->name.path);
    const bool deleted = file.st_nlink == 0;
    if (!deleted && rtp_read_header(box->descriptor, &box->name, &now) == 0 &&
        now.word[H_IDENTITY] == box->ring.identity && ring_intact(&box->ring))
        return 0;

    const int descriptor = deleted ? claim(&box->name) : box->descriptor;
    if (descriptor < 0) return descriptor;
    void *address;
    const int32_t result = reserve_and_map(box, descriptor, &address);
    if (deleted) close(result ? descriptor : box->descriptor);
    if (result) return result;
    box->descriptor = descriptor;
    write_header(box);
    return 0;
}

void rtp_outbox_close(outbox *box) {
    if (!box->ring.words) return;
    /* A child that inherited the channel does not speak for its parent. */
    if (ring_get(&box->ring, H_PID) == (uint64_t)getpid())
        ring_set(&box->ring, H_HEARTBEAT, (uint64_t)NO_HEARTBEAT);
    rtp_unmap(box->ring.words, object_bytes(box->ring.slot_bytes));
    close(box->descriptor);
    box->ring.words = NULL;
}
