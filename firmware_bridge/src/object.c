#include "object.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "checksum.h"
#include "errors.h"

int32_t rtp_name_object(const char *channel, uint32_t writer, object_name *name) {
    static const char allowed[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_.-";
    const size_t length = channel ? strlen(channel) : 0;
    if (length == 0 || length >= sizeof name->channel || strspn(channel, allowed) != length)
        return rtp_fail(RTP_E_ARGUMENT,
                        "'%.200s' cannot name a channel: use 1 to 64 of A-Z a-z 0-9 _ . -",
                        channel ? channel : "");
    memcpy(name->channel, channel, length + 1);
    snprintf(name->path, sizeof name->path, "/rtplan.%s.%s", channel,
             writer == RTP_PLANNER ? "plans" : "states");
    name->writer = writer;
    name->side = writer == RTP_PLANNER ? "planner" : "controller";
    return 0;
}

static int32_t not_started(const object_name *name) {
    return rtp_fail(RTP_E_NO_PEER, "channel '%s' has no %s", name->channel, name->side);
}

int rtp_open_object(const object_name *name) {
    const int descriptor = shm_open(name->path, O_RDONLY | O_NONBLOCK, 0);
    if (descriptor >= 0) return descriptor;
    return errno == ENOENT ? not_started(name) : rtp_fail_system(errno, "read", name->path);
}

int32_t rtp_lock_object(int descriptor, const object_name *name) {
    if (flock(descriptor, LOCK_EX | LOCK_NB) != 0) {
        if (errno != EWOULDBLOCK) return rtp_fail_system(errno, "lock", name->path);
        uint64_t pid = 0;
        if (pread(descriptor, &pid, sizeof pid, 8 * H_PID) != sizeof pid || pid == 0)
            return rtp_fail(RTP_E_BUSY, "channel '%s' already has a %s", name->channel, name->side);
        return rtp_fail(RTP_E_BUSY, "channel '%s' already has a %s (process %" PRIu64 ")",
                        name->channel, name->side, pid);
    }
    return 0;
}

bool rtp_writer_running(int descriptor) {
    struct flock probe = {.l_type = F_RDLCK, .l_whence = SEEK_SET};
    return fcntl(descriptor, F_OFD_GETLK, &probe) == 0 && probe.l_type != F_UNLCK;
}

uint64_t rtp_identity_of(const description *d) {
    uint64_t identity = MAGIC, word;
    for (size_t at = 0; at < sizeof *d; at += sizeof word) {
        memcpy(&word, (const char *)d + at, sizeof word);
        identity = mix(identity, word);
    }
    return identity | 1;
}

static bool is_possible(const description *d, uint32_t writer) {
    if (d->writer != writer || d->effector_count == 0 || d->effector_count > RTP_MAX_EFFECTORS ||
        d->slot_bytes == 0 || d->slot_bytes > MAX_SLOT_BYTES || d->slot_bytes % BLOCK)
        return false;
    for (uint32_t e = 0; e < RTP_MAX_EFFECTORS; e++)
        if (d->effectors[e][RTP_NAME_SIZE - 1]) return false;
    return true;
}

static int32_t damaged(const object_name *name, const char *how) {
    return rtp_fail(RTP_E_DAMAGED, "/dev/shm%s %s. Its %s repairs it, when running or restarted",
                    name->path, how, name->side);
}

int32_t rtp_read_header(int descriptor, const object_name *name, header *copy) {
    struct stat file;
    memset(copy, 0, sizeof *copy);
    /* Through the kernel, since reading a mapping could fault before its size is known. */
    if (pread(descriptor, copy, sizeof *copy, 0) < 0 || fstat(descriptor, &file) != 0)
        return rtp_fail_system(errno, "read", name->path);
    const uint64_t *word = copy->word;
    if (word[H_MAGIC] == MAGIC && word[H_VERSION] != RTP_LAYOUT_VERSION && word[H_VERSION] != 0)
        return rtp_fail(RTP_E_VERSION,
                        "the %s of channel '%s' uses layout version %" PRIu64
                        " and this side version %d: build both from one release",
                        name->side, name->channel, word[H_VERSION], RTP_LAYOUT_VERSION);
    if (word[H_IDENTITY] == 0) return not_started(name);
    if ((uint64_t)file.st_size < sizeof *copy) return damaged(name, "is truncated");
    if (word[H_MAGIC] != MAGIC || word[H_VERSION] != RTP_LAYOUT_VERSION ||
        word[H_IDENTITY] != rtp_identity_of(&copy->description) ||
        !is_possible(&copy->description, name->writer))
        return damaged(name, "has a damaged header");
    if ((uint64_t)file.st_size < object_bytes(copy->description.slot_bytes))
        return damaged(name, "is truncated");
    return 0;
}

int32_t rtp_inspect(const char *channel, uint32_t role, rtp_info *info) {
    if (!info || info->struct_size < sizeof *info || role > RTP_PLANNER)
        return rtp_fail(RTP_E_ARGUMENT, "rtp_inspect needs a writer's role and info.struct_size");
    object_name name;
    int32_t result = rtp_name_object(channel, role, &name);
    const int descriptor = result ? result : rtp_open_object(&name);
    if (descriptor < 0) return descriptor;
    header copy;
    result = rtp_read_header(descriptor, &name, &copy);
    const bool running = rtp_writer_running(descriptor);
    close(descriptor);
    if (result) return result;

    const description *d = &copy.description;
    const uint32_t report = is_report(copy.word[H_REPORT]) ? (uint32_t)copy.word[H_REPORT] : 0;
    *info = (rtp_info){
        .struct_size = info->struct_size,
        .clock = d->clock,
        .effector_count = d->effector_count,
        .max_steps = d->max_steps,
        .max_keyframes = d->max_keyframes,
        .running = running,
        .pid = (uint32_t)copy.word[H_PID],
        .reason = report & ~REPORT_FAULT,
        .fault = (report & REPORT_FAULT) != 0,
        .epoch = copy.word[H_EPOCH],
        .messages = copy.word[H_HEAD],
        .heartbeat_ns = (int64_t)copy.word[H_HEARTBEAT],
    };
    memcpy(info->effectors, d->effectors, sizeof info->effectors);
    return 0;
}

int32_t rtp_remove(const char *channel) {
    object_name names[2];
    int descriptors[2] = {-1, -1};
    int32_t result = 0;
    for (uint32_t side = 0; side < 2 && !result; side++) {
        if ((result = rtp_name_object(channel, side, &names[side]))) break;
        descriptors[side] = rtp_open_object(&names[side]);
        if (descriptors[side] >= 0) result = rtp_lock_object(descriptors[side], &names[side]);
        else if (descriptors[side] != RTP_E_NO_PEER) result = descriptors[side];
    }
    for (uint32_t side = 0; side < 2; side++) {
        if (descriptors[side] < 0) continue;
        if (!result && shm_unlink(names[side].path) != 0)
            result = rtp_fail_system(errno, "remove", names[side].path);
        close(descriptors[side]);
    }
    return result;
}
