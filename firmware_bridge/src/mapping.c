/* Touching a mapped page that another process has truncated away raises SIGBUS, and POSIX shared
 * memory cannot be sealed against that. The handler swaps such a mapping for private zeros, which
 * the ring then sees as a lost identity. */
#include "mapping.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <sys/mman.h>

#define MAX_MAPPINGS 1024

/* An entry is claimed by its address, and counts once its size is set. */
static struct {
    _Atomic(void *) address;
    _Atomic size_t bytes;
} mappings[MAX_MAPPINGS];

static struct sigaction previous;

static bool replace_with_zeros(const void *fault) {
    for (int i = 0; i < MAX_MAPPINGS; i++) {
        void *address = mappings[i].address;
        const size_t bytes = mappings[i].bytes;
        if (address && address == mappings[i].address &&
            (uintptr_t)fault - (uintptr_t)address < bytes)
            return mmap(address, bytes, PROT_READ | PROT_WRITE,
                        MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED;
    }
    return false;
}

static void on_bus_error(int number, siginfo_t *info, void *context) {
    const int saved = errno;
    const bool from_fault = info->si_code > 0;
    const bool handled = from_fault && replace_with_zeros(info->si_addr);
    errno = saved;
    if (handled || (previous.sa_handler == SIG_IGN && !from_fault)) return;
    if (previous.sa_handler == SIG_DFL || previous.sa_handler == SIG_IGN) {
        signal(number, SIG_DFL);
        raise(number);
    } else if (previous.sa_flags & SA_SIGINFO) {
        previous.sa_sigaction(number, info, context);
    } else {
        previous.sa_handler(number);
    }
}

void rtp_catch_truncation(void) {
    static atomic_flag installed = ATOMIC_FLAG_INIT;
    if (atomic_flag_test_and_set(&installed)) return;
    struct sigaction action = {.sa_sigaction = on_bus_error, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    sigemptyset(&action.sa_mask);
    sigaction(SIGBUS, &action, &previous);
}

void *rtp_map(int descriptor, size_t bytes, bool writable, void *again) {
    void *address = mmap(NULL, bytes, PROT_READ | (writable ? PROT_WRITE : 0),
                         MAP_SHARED | MAP_POPULATE, descriptor, 0);
    if (address == MAP_FAILED) return NULL;
    if (again) {
        /* Filled first and then moved in one step, since a tick may be writing there. */
        if (mremap(address, bytes, bytes, MREMAP_MAYMOVE | MREMAP_FIXED, again) == again)
            return again;
        munmap(address, bytes);
        return NULL;
    }
    for (int i = 0; i < MAX_MAPPINGS; i++) {
        void *vacant = NULL;
        if (atomic_compare_exchange_strong(&mappings[i].address, &vacant, address)) {
            mappings[i].bytes = bytes;
            return address;
        }
    }
    munmap(address, bytes);
    errno = EMFILE;
    return NULL;
}

void rtp_unmap(void *address, size_t bytes) {
    for (int i = 0; i < MAX_MAPPINGS; i++) {
        if (mappings[i].address != address) continue;
        mappings[i].bytes = 0;
        mappings[i].address = NULL;
    }
    munmap(address, bytes);
}
