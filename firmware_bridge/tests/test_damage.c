/* Objects that another process truncates, overwrites or deletes. */
#include <fcntl.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "channel.h"
#include "support.h"

static rtp_trajectory *plans[2];
static rtp_channel *planner, *controller;
static const char *victim;
static off_t offset;
static uint64_t flipped;

static void cut(void) { EQUAL(truncate(path_of(victim), offset), 0); }

static void flip(void) {
    uint64_t word;
    const int file = open(path_of(victim), O_RDWR);
    EQUAL(pread(file, &word, 8, offset), 8);
    word ^= flipped;
    EQUAL(pwrite(file, &word, 8, offset), 8);
    close(file);
}

static void scribble(void) {
    struct stat file;
    EQUAL(stat(path_of(victim), &file), 0);
    uint64_t seed = flipped;
    for (offset = 0; offset < file.st_size; offset += 8 * (offset < 256 ? 1 : 61)) {
        uniform(&seed, 0, 1);
        flipped = seed;
        flip();
    }
}

static void damage(void (*how)(void), const char *object, off_t at) {
    victim = object, offset = at;
    EQUAL(wait_for(spawn(how)), 0);
}

static void expect(int plan) {
    const int32_t status = rtp_sample(controller, 100 * MS, &reference);
    CHECK((status == RTP_OK || status == RTP_STALE) && matches(&reference, plans[plan]));
}

static void begin(void) {
    planner = open_as(RTP_PLANNER), controller = open_as(RTP_CONTROLLER);
    EQUAL(rtp_connect(planner), 0);
    publish(planner, plans[0], 0, 0);
    expect(0);
}

static void recover_and_end(void) {
    rtp_connect(planner);
    EQUAL(rtp_connect(controller), 0);
    EQUAL(rtp_connect(planner), 0);
    publish(planner, plans[1], 0, 0);
    expect(1);
    rtp_state read = {.struct_size = sizeof read};
    state.stamp_ns++;
    EQUAL(rtp_write_state(controller, &state), 0);
    EQUAL(rtp_read_state(planner, &read), 0);
    EQUAL(read.stamp_ns, state.stamp_ns);
    rtp_close(planner), rtp_close(controller);
    EQUAL(rtp_remove(channel_name), 0);
}

static off_t slot_offset(uint64_t number) {
    const ring *r = &planner->outbox.ring;
    return 8 * (ring_slot(r, number) - r->words);
}

static void truncation_under_both_sides_costs_no_plan(void) {
    for (int i = 0; i < 5; i++) {
        begin();
        const off_t next = slot_offset(publish(planner, plans[1], 0, 0));
        const off_t sizes[] = {0, 20, 4096, next + 100, next + 9000};
        damage(cut, "plans", sizes[i]);
        expect(0);
        CHECK(rtp_connect(controller) < 0);
        expect(0);
        recover_and_end();
    }
}

static void writers_survive_truncation_and_say_so(void) {
    begin();
    damage(cut, "states", 0);
    damage(cut, "plans", 4096);
    const rtp_publication when = {.struct_size = sizeof when};
    EQUAL(rtp_write_state(controller, &state), RTP_E_DAMAGED);
    EQUAL(rtp_publish(planner, plans[1], &when, NULL), RTP_E_DAMAGED);
    EQUAL(rtp_read_state(planner, &state), RTP_E_NO_STATE);
    expect(0);
    recover_and_end();
}

static void a_restart_after_damage_is_heard(void) {
    for (int repaired = 0; repaired < 2; repaired++) {
        begin();
        damage(cut, "plans", 0);
        if (repaired) EQUAL(rtp_connect(planner), 0);
        rtp_close(planner);
        planner = open_as(RTP_PLANNER);
        recover_and_end();
    }
}

static void one_wrong_bit_in_any_word_of_a_plan_is_caught(void) {
    begin();
    victim = "plans";
    uint32_t refused = 0;
    for (off_t at = 0; at < (off_t)(sizeof(envelope) + plans[1]->bytes); at += 8) {
        offset = slot_offset(publish(planner, plans[1], 0, 0)) + BLOCK + at;
        flipped = UINT64_C(1) << refused % 64;
        flip();
        expect(0);
        EQUAL(reference.plans_refused, ++refused);
    }
    recover_and_end();
}

static void a_scribbled_object_never_reaches_the_robot(void) {
    for (uint64_t seed = 0; seed < 4; seed++) {
        begin();
        publish(planner, plans[1], 0, 0);
        flipped = seed;
        damage(scribble, "plans", 0);
        expect(0);
        EQUAL(rtp_connect(controller), RTP_E_DAMAGED);
        DETAIL("damaged header");
        recover_and_end();
    }
}

static void no_scribbled_header_word_brings_a_fault_or_an_older_plan(void) {
    for (off_t word = H_MAGIC; word <= H_PID; word++)
        for (int bit = 0; bit < 64; bit += 31) {
            begin();
            publish(planner, plans[1], 0, 0), publish(planner, plans[0], 0, 0);
            expect(0);
            flipped = UINT64_C(1) << bit;
            damage(flip, "plans", 8 * word);
            expect(0);
            recover_and_end();
        }
}

static void deleted_objects_are_made_again(void) {
    begin();
    CHECK(unlink(path_of("plans")) == 0 && unlink(path_of("states")) == 0);
    expect(0);
    recover_and_end();
}

static void fault_on_a_mapping_of_its_own(void) {
    const struct rlimit no_core = {0, 0};
    setrlimit(RLIMIT_CORE, &no_core);
    open_as(RTP_CONTROLLER);
    volatile char *page = mmap(NULL, 1, PROT_READ, MAP_SHARED, memfd_create("empty", 0), 0);
    (void)*page;
}

static void leave_with_42(int number) { _exit(number == SIGBUS ? 42 : 1); }

static void with_a_handler(void) {
    signal(SIGBUS, leave_with_42);
    fault_on_a_mapping_of_its_own();
}

static void with_no_handler(void) {
    signal(SIGBUS, SIG_DFL);
    fault_on_a_mapping_of_its_own();
}

static void other_bus_errors_go_where_they_went_before(void) {
    EQUAL(wait_for(spawn(with_a_handler)), 42);
    EQUAL(wait_for(spawn(with_no_handler)), -SIGBUS);
}

int main(void) {
    for (uint64_t i = 0; i < 2; i++) plans[i] = make_trajectory(i, 40);
    RUN(other_bus_errors_go_where_they_went_before); /* before this process has the handler */
    RUN(truncation_under_both_sides_costs_no_plan);
    RUN(writers_survive_truncation_and_say_so);
    RUN(a_restart_after_damage_is_heard);
    RUN(one_wrong_bit_in_any_word_of_a_plan_is_caught);
    RUN(a_scribbled_object_never_reaches_the_robot);
    RUN(no_scribbled_header_word_brings_a_fault_or_an_older_plan);
    RUN(deleted_objects_are_made_again);
}
