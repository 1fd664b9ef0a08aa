/* A full /dev/shm. CMakeLists.txt gives this test a small one of its own. */
#include <errno.h>
#include <fcntl.h>
#include <sys/statvfs.h>

#include "support.h"

static void fill(void) {
    struct statvfs space;
    CHECK(statvfs("/dev/shm", &space) == 0 && space.f_blocks * space.f_frsize <= 1 << 20);
    static const char page[4096];
    const int file = open("/dev/shm/filler", O_WRONLY | O_CREAT, 0600);
    while (write(file, page, sizeof page) > 0) continue;
    EQUAL(errno, ENOSPC);
    close(file);
}

static void a_full_dev_shm_is_an_error_at_opening_and_never_later(void) {
    rtp_trajectory *plan = make_trajectory(0, 40);
    rtp_channel *controller = open_as(RTP_CONTROLLER), *planner;
    rtp_options options = options_for(RTP_PLANNER);
    fill();
    EQUAL(rtp_open(&options, &planner), RTP_E_NO_SPACE);
    DETAIL("/dev/shm is full");
    EQUAL(rtp_connect(controller), RTP_E_NO_PEER);

    EQUAL(unlink("/dev/shm/filler"), 0);
    planner = open_with(options);
    fill();
    EQUAL(rtp_connect(controller), 0);
    for (int slot = 0; slot < 8; slot++) {
        const uint64_t id = publish(planner, plan, 0, 0);
        EQUAL(rtp_sample(controller, MS, &reference), RTP_OK);
        CHECK(reference.plan_id == id && matches(&reference, plan));
        EQUAL(rtp_write_state(controller, &state), 0);
    }

    rtp_close(planner); /* a larger successor does not fit, and harms nothing */
    options.max_steps = 1000;
    EQUAL(rtp_open(&options, &planner), RTP_E_NO_SPACE);
    EQUAL(rtp_connect(controller), 0);
    EQUAL(rtp_sample(controller, MS, &reference), RTP_STALE);
    CHECK(matches(&reference, plan));
    rtp_close(controller);
    rtp_trajectory_destroy(plan);
}

int main(void) { RUN(a_full_dev_shm_is_an_error_at_opening_and_never_later); }
