"""Collects faults and margins in C, and hands them to `Findings`, which words them."""

from libc.math cimport INFINITY, isfinite, isnan
from libc.string cimport memset, strcmp

from rtplan._native.arena cimport Memory, take

from rtplan.model.scenario import region_names


cdef void clear_notes(Notes* notes, Arena* arena) noexcept nogil:
    memset(notes, 0, sizeof(Notes))
    notes.arena = arena


cdef Note* warning(
    Notes* notes, const char* words, double time, Py_ssize_t effector
) except NULL nogil:
    cdef Note* note = <Note*>take(notes.arena, 1, sizeof(Note))
    note.words, note.detail, note.time = words, "", time
    note.effector, note.other, note.region = effector, -1, -1
    if notes.last:
        notes.last.next = note
    else:
        notes.first = note
    notes.last = note
    return note


cdef Note* fault(
    Notes* notes, const char* words, double time=0.0, Py_ssize_t effector=-1
) except NULL nogil:
    cdef Note* note = warning(notes, words, time, effector)
    note.is_fault = True
    notes.faults += 1
    return note


cdef inline double excess_of(const Sample* sample) noexcept nogil:
    return INFINITY if isnan(sample.margin) else -sample.margin


cdef Py_ssize_t first_breach(
    const Sample* samples, Py_ssize_t count, double tolerance
) noexcept nogil:
    """The worst sample of the first real breach: later ones are often its consequences."""
    cdef Py_ssize_t i, end, first = -1
    cdef double real = 0.0, worst = -INFINITY
    for i in range(count):
        real = max(real, 0.05 * excess_of(&samples[i]))
    for i in range(count):
        if excess_of(&samples[i]) > tolerance and excess_of(&samples[i]) >= real:
            if first < 0 or samples[i].time < samples[first].time:
                first = i
    end = first
    while end < count:
        if samples[end].effector == samples[first].effector:
            if not (excess_of(&samples[end]) > tolerance and excess_of(&samples[end]) >= real):
                break
            worst = max(worst, excess_of(&samples[end]))
        end += 1
    for i in range(first, end):
        if samples[i].effector == samples[first].effector:
            if excess_of(&samples[i]) >= 0.999 * worst:
                return i
    return first


cdef void add_margin(
    Notes* notes, const char* constraint, Sample sample, bint breached
) noexcept nogil:
    cdef Margin* margin = &notes.margins[notes.margin_count]
    margin.constraint, margin.sample, margin.breached = constraint, sample, breached
    notes.margin_count += 1
    notes.breaches += breached


cdef void note_limit(
    Notes* notes, const char* constraint, const Sample* samples, Py_ssize_t count, double tolerance
) noexcept nogil:
    """Notes the breach of a limit, or else the closest approach to a finite one. Each effector's
    samples are in order of time."""
    cdef Py_ssize_t i, closest = -1
    cdef double least = INFINITY
    for i in range(count):
        if not samples[i].margin >= -tolerance:  # true of NaN too
            add_margin(notes, constraint, samples[first_breach(samples, count, tolerance)], True)
            return
        if samples[i].ranked and samples[i].limit > 0 and isfinite(samples[i].limit):
            if closest < 0 or samples[i].margin / samples[i].limit < least:
                closest, least = i, samples[i].margin / samples[i].limit
    if closest >= 0:
        add_margin(notes, constraint, samples[closest], False)


cdef void note_once(
    Notes* notes, const char* constraint, double size, double limit, double time
) noexcept nogil:
    """A limit on one number of the whole robot."""
    cdef Sample sample = Sample(limit - size, limit, time, -1, -1, True)
    add_margin(notes, constraint, sample, not size <= limit)


cdef bint is_breached(const Notes* notes, const char* constraint) noexcept nogil:
    cdef int i
    for i in range(notes.margin_count):
        if notes.margins[i].breached and not strcmp(notes.margins[i].constraint, constraint):
            return True
    return False


cdef hand_over(const Notes* notes, findings, robot, terrain):
    cdef const Note* note = notes.first
    cdef const Sample* sample
    cdef int i
    while note:
        findings.add_note(
            note.words.decode(), note.time, note.effector, is_fault=note.is_fault,
            other=note.other, value=note.value, limit=note.limit, detail=note.detail.decode(),
            region=None if note.region < 0 else (note.region, region_names(terrain)[note.region]),
        )
        note = note.next
    for i in range(notes.margin_count):
        key = notes.margins[i].constraint.decode()
        sample = &notes.margins[i].sample
        findings.add_margin(
            key, sample.effector, sample.time, sample.margin, sample.limit,
            notes.margins[i].breached,
        )
        if notes.margins[i].breached and sample.bound >= 0:
            bound = getattr(list(robot.effectors.values())[sample.effector], key)[sample.bound]
            findings.bounds[key] = bound.cause or f"its {key}[{sample.bound}]"


def check_samples(findings, str constraint, samples, double tolerance):
    """Each sample is a margin, its limit, a time, and an effector or −1."""
    cdef Memory memory = Memory()
    cdef Sample* rows = <Sample*>take(&memory.arena, len(samples), sizeof(Sample))
    cdef Notes notes
    cdef Py_ssize_t i
    cdef bytes name = constraint.encode()
    for i, (margin, limit, time, effector) in enumerate(samples):
        rows[i].margin, rows[i].limit, rows[i].time = margin, limit, time
        rows[i].effector, rows[i].bound, rows[i].ranked = effector, -1, True
    clear_notes(&notes, &memory.arena)
    note_limit(&notes, name, rows, len(samples), tolerance)
    hand_over(&notes, findings, None, ())
