"""A second bow, for a foot that would meet a standing one while it joins a new swing."""

from libc.math cimport fmin
from libc.string cimport memmove

from rtplan._core.arc cimport End, blocks_bow
from rtplan._core.bow cimport BOW_TIME, STEPS, Passage, find_bows, find_standing, trace
from rtplan._core.keyframe cimport add_between, clear, normalise
from rtplan._core.swing cimport set_end

# Of the gap. With all of it, each replanning of a swing that just keeps its gap would add a bow.
cdef double SHARE = 0.5
cdef double CLOSEST = 1e-3  # share of the time within which two keyframes are one


cdef Py_ssize_t evaluate(const Keyframe* frames, double time, Keyframe* frame) noexcept nogil:
    """Returns the first keyframe at or after a time, which must be above 0 and within them."""
    cdef Py_ssize_t after = 1
    while frames[after].time < time:
        after += 1
    clear(frame, time)
    add_between(frame, &frames[after - 1], &frames[after])
    return after


cdef Py_ssize_t add_bow(
    Keyframe* frames, Py_ssize_t count, double landing, const double* bow
) noexcept nogil:
    cdef Keyframe ends[4]
    cdef Keyframe frame
    cdef Py_ssize_t at, k
    cdef double time
    clear(&ends[0], 0.0)
    clear(&ends[1], BOW_TIME * landing)
    clear(&ends[2], (1 - BOW_TIME) * landing)
    clear(&ends[3], landing)
    for k in range(3):
        ends[1].pose[k], ends[3].pose[k] = bow[k], -bow[k]
    for k in range(1, 3):
        time = ends[k].time
        at = evaluate(frames, time, &frame)
        if fmin(frames[at].time - time, time - frames[at - 1].time) > CLOSEST * landing:
            normalise(&frame)
            memmove(&frames[at + 1], &frames[at], (count - at) * sizeof(Keyframe))
            frames[at] = frame
            count += 1
    for at in range(1, count):
        if frames[at].time < landing:
            add_between(&frames[at], &ends[0], &ends[1])
            add_between(&frames[at], &ends[2], &ends[3])
    return count


cdef Py_ssize_t swerve(
    const Terrain* terrain,
    const Style* style,
    const Feet* feet,
    Keyframe* frames,
    Py_ssize_t count,
    double lifted,
    double landing,
) noexcept nogil:
    """Bows the keyframes from time 0 to the landing. Returns their count, which may grow by two."""
    cdef Passage passage
    cdef Keyframe last, frame
    cdef End start, end
    cdef double bows[6]
    cdef double left = landing / (landing - lifted)
    cdef int step, choice
    evaluate(frames, landing, &last)
    set_end(&start, &frames[0], False, style)
    set_end(&end, &last, True, style)
    if end.normal[2] > 0.7:
        end.normal[0], end.normal[1], end.normal[2] = 0.0, 0.0, 1.0
    if not find_standing(&passage, feet, &frames[0], &last, end.normal, feet.widest):
        return count
    passage.start, passage.end = 0.0, landing
    trace(&passage, feet, 0, frames[0].pose)
    for step in range(1, STEPS + 1):
        evaluate(frames, landing * step / STEPS, &frame)
        trace(&passage, feet, step, frame.pose)
    # With less time it is narrower, so that it is no harder than the widest bow of a whole swing.
    for choice in range(find_bows(&passage, feet, SHARE, feet.widest * left * left, bows)):
        if not blocks_bow(terrain, style, &start, &end, end.normal, &bows[3 * choice], False):
            return add_bow(frames, count, landing, &bows[3 * choice])
    return count
