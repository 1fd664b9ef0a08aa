/* Error codes and their words. */
#include "errors.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "rtplan/bridge.h"

static _Thread_local char detail[512];

const char *rtp_error_detail(void) { return detail; }

int32_t rtp_fail(int32_t code, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    return code;
}

int32_t rtp_fail_system(int number, const char *action, const char *object) {
    if (number == ENOSPC || number == EDQUOT)
        return rtp_fail(RTP_E_NO_SPACE, "cannot %s /dev/shm%s: /dev/shm is full", action, object);
    if (number == EACCES || number == EPERM)
        return rtp_fail(RTP_E_PERMISSION,
                        "cannot %s /dev/shm%s: permission denied. Each side must keep its own "
                        "user, and both must run with one group as their effective group: a "
                        "supplementary one is not enough. Use Group= in a systemd unit, or sg",
                        action, object);
    return rtp_fail(RTP_E_SYSTEM, "cannot %s /dev/shm%s: %s", action, object, strerror(number));
}

bool rtp_understood(const void *input, size_t known) {
    uint32_t size = 0;
    if (input) memcpy(&size, input, sizeof size);
    for (size_t i = known; i < size; i++)
        if (((const char *)input)[i]) return false;
    return size >= known;
}

const char *rtp_strerror(int32_t code) {
    switch (code) {
    case RTP_OK: return "ok";
    case RTP_NO_PLAN: return "no plan has started";
    case RTP_STALE: return "the planner is silent";
    case RTP_HOLDING: return "holding the final stance";
    case RTP_FAULT: return "no safe motion is known";
    case RTP_E_ARGUMENT: return "bad argument, struct_size or role";
    case RTP_E_SYSTEM: return "a system call failed";
    case RTP_E_PERMISSION: return "permission denied";
    case RTP_E_NO_SPACE: return "shared memory is full";
    case RTP_E_BUSY: return "the channel already has a writer on this side";
    case RTP_E_NO_PEER: return "the other side has not started";
    case RTP_E_VERSION: return "the other side uses another layout version";
    case RTP_E_ROBOT: return "the other side has other effectors";
    case RTP_E_CLOCK: return "the other side uses another clock";
    case RTP_E_DAMAGED: return "a shared object is damaged";
    case RTP_E_CAPACITY: return "the plan is larger than the channel";
    case RTP_E_PLAN: return "the plan is malformed";
    case RTP_E_NOT_AT_REST: return "the plan does not end at rest in a stance that it can hold";
    case RTP_E_NO_STATE: return "the controller has written no state";
    default: return "unknown code";
    }
}

const char *rtp_strreason(uint32_t reason) {
    switch (reason) {
    case RTP_REASON_NONE: return "none";
    case RTP_REASON_OTHER: return "see the planner's log";
    case RTP_REASON_INFEASIBLE: return "no motion meets the limits";
    case RTP_REASON_SOLVER_FAILED: return "the solver failed";
    case RTP_REASON_UNVERIFIED: return "the new plan failed its checks";
    case RTP_REASON_DEADLINE: return "the new plan came too late";
    case RTP_REASON_STALE_STATE: return "the state is too old";
    case RTP_REASON_BAD_STATE: return "the state is impossible";
    case RTP_REASON_LATE_TOUCHDOWN: return "a limb has not touched down";
    case RTP_REASON_NO_CONTACTS: return "no further contacts are known";
    case RTP_REASON_ODOMETRY_RESET: return "the odometry was reset after this plan was made";
    default: return "unknown reason";
    }
}
