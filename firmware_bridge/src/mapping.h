/* Shared mappings that outlive the truncation of their object. */
#ifndef RTP_MAPPING_H
#define RTP_MAPPING_H

#include <stdbool.h>
#include <stddef.h>

/* Installs the SIGBUS handler, once a process. */
void rtp_catch_truncation(void);

/* Maps with every page present, at `again` if that is not NULL. NULL and errno on failure. */
void *rtp_map(int descriptor, size_t bytes, bool writable, void *again);
void rtp_unmap(void *address, size_t bytes);

#endif
