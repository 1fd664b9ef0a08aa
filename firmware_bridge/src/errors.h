#ifndef RTP_ERRORS_H
#define RTP_ERRORS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Sets rtp_error_detail and returns `code`. Not for use in a tick. */
int32_t rtp_fail(int32_t code, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The same for a system call that failed with `number` while trying to `action` the object. */
int32_t rtp_fail_system(int number, const char *action, const char *object);

/* Whether a struct that the caller filled in is complete, and asks for nothing newer than `known`.
 */
bool rtp_understood(const void *input, size_t known);

#endif
