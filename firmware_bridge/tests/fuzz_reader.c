/* Edits sound objects, forges their checksums if the input says so, and reads them as any reader
 * would. The sanitizers judge; and with no forgery, so does the plan that was published. */
#include <fcntl.h>
#include <sanitizer/asan_interface.h>

#include "channel.h"
#include "support.h"

enum { FORGE_HEADER = 1, FORGE_SLOT = 2, EDIT_STATES = 4, CUT = 8, AFTER_OPENING = 16 };

static rtp_trajectory *plan;
static struct image {
    int file;
    size_t bytes;
    uint64_t words[8192];
} images[2]; /* by writer */

static void remove_channel(void) { rtp_remove(channel_name); }

int LLVMFuzzerInitialize(int *argc, char ***argv) {
    (void)argc, (void)argv;
    name_channel();
    atexit(remove_channel);
    plan = make_trajectory(0, 4);
    rtp_options options = options_for(RTP_PLANNER);
    options.max_steps = 4;
    rtp_channel *planner = open_with(options), *controller = open_as(RTP_CONTROLLER);
    publish(planner, plan, 0, 0);
    rtp_write_state(controller, &state);
    rtp_close(planner), rtp_close(controller);
    for (int writer = 0; writer < 2; writer++) {
        struct image *image = &images[writer];
        image->file = open(path_of(writer ? "plans" : "states"), O_RDWR);
        image->bytes = (size_t)read(image->file, image->words, sizeof image->words);
        CHECK(image->bytes < sizeof image->words);
    }
    return 0;
}

static void put(const struct image *image) {
    EQUAL(pwrite(image->file, image->words, image->bytes, 0), image->bytes);
    EQUAL(ftruncate(image->file, (off_t)image->bytes), 0);
}

/* Each edit is a place (2 bytes) and a value (4). Places favour the header and the slot in use. */
static void edit(struct image *image, uint8_t mode, const uint8_t *data, size_t size) {
    header *head = (header *)image->words;
    const uint64_t slot_bytes = head->description.slot_bytes;
    uint64_t *slot = image->words + (sizeof *head + BLOCK + slot_bytes) / 8;
    for (; size >= 6; data += 6, size -= 6) {
        const size_t place = (size_t)(data[0] | (data[1] & 127) << 8) * 4;
        memcpy(data[1] & 128 ? (char *)head + place % 1024
                             : (char *)slot + place % (BLOCK + slot_bytes),
               data + 2, 4);
    }
    if (mode & FORGE_HEADER) head->word[H_IDENTITY] = rtp_identity_of(&head->description);
    const ring forger = {(shared_word *)image->words, slot_bytes, head->word[H_IDENTITY]};
    if (mode & FORGE_SLOT && slot[S_BYTES] <= slot_bytes && slot[S_BYTES] % BLOCK == 0)
        rtp_ring_write(&forger, 1, slot + BLOCK / 8, slot[S_BYTES], NULL, 0);
    if (mode & CUT && size >= 2) image->bytes = (size_t)(data[0] | data[1] << 8) % image->bytes;
}

static void read_everything(rtp_channel *observer, bool forged) {
    rtp_sample(observer, 0, &reference);
    /* The buffers are mapped, not allocated, so ASan has to be told where the plan ends. */
    const attachment *a = observer->follower.source;
    const size_t all = a ? FOLLOWER_BUFFERS * a->buffer_bytes : 0;
    const size_t used = observer->follower.held_count ? observer->follower.held[0].bytes : all;
    if (a) ASAN_POISON_MEMORY_REGION(a->buffers + used, all - used);
    for (int64_t now = 0; now < 500 * MS; now += 37 * MS) {
        const int32_t status = rtp_sample(observer, now, &reference);
        CHECK(status >= RTP_OK && status <= RTP_FAULT);
        CHECK(forged || status == RTP_NO_PLAN || matches(&reference, plan));
    }
    if (a) ASAN_UNPOISON_MEMORY_REGION(a->buffers, all);
    rtp_read_state(observer, &state);
    rtp_connect(observer);
    rtp_sample(observer, SECOND, &reference);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size == 0) return 0;
    static struct image edited;
    const uint8_t mode = data[0];
    edited = images[!(mode & EDIT_STATES)];
    edit(&edited, mode, data + 1, size - 1);
    put(&images[0]), put(&images[1]);

    const rtp_options options = options_for(RTP_OBSERVER);
    rtp_channel *observer;
    if (!(mode & AFTER_OPENING)) put(&edited);
    if (rtp_open(&options, &observer) != 0) return 0;
    if (mode & AFTER_OPENING) put(&edited);
    read_everything(observer, mode & (FORGE_HEADER | FORGE_SLOT));
    rtp_close(observer);
    rtp_info info = {.struct_size = sizeof info};
    rtp_inspect(channel_name, !(mode & EDIT_STATES), &info);
    return 0;
}
