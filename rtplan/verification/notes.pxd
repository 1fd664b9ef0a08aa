from rtplan._native.arena cimport Arena

cdef enum:
    MOST_MARGINS = 16

cdef struct Note:
    # A fault or a warning. `Findings.add_note` fills the other fields into its words.
    Note* next
    bint is_fault
    const char* words
    const char* detail
    double time, value, limit
    Py_ssize_t effector, other, region

cdef struct Sample:
    # One limit at one place. The closest approach is sought among the `ranked` ones.
    double margin, limit, time
    int effector  # or −1
    int bound  # which of the limb's bounds it is, or −1
    bint ranked

cdef struct Margin:
    const char* constraint
    Sample sample
    bint breached

cdef struct Notes:
    # What the checks find, kept without words so that no Python object is needed.
    Arena* arena
    Note* first
    Note* last
    Margin margins[MOST_MARGINS]
    int margin_count, faults, breaches


cdef void clear_notes(Notes* notes, Arena* arena) noexcept nogil
cdef Note* fault(
    Notes* notes, const char* words, double time=*, Py_ssize_t effector=*
) except NULL nogil
cdef Note* warning(
    Notes* notes, const char* words, double time, Py_ssize_t effector
) except NULL nogil
cdef void note_limit(
    Notes* notes, const char* constraint, const Sample* samples, Py_ssize_t count, double tolerance
) noexcept nogil
cdef void note_once(
    Notes* notes, const char* constraint, double size, double limit, double time
) noexcept nogil
cdef bint is_breached(const Notes* notes, const char* constraint) noexcept nogil
cdef hand_over(const Notes* notes, findings, robot, terrain)
