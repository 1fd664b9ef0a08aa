"""The dimensionless description of a motion, held for repeated assembly."""

import numpy as np

CONTACT = np.dtype([
    ("position", "f8", 3), ("axes", "f8", (3, 3)), ("cone", "f8", (3, 3)), ("friction", "f8"),
    ("grip", "i8"), ("cop", "f8", (2, 2)),
    ("torsion", "f8"), ("max_force", "f8"), ("load_rate", "f8"), ("landing", "f8"),
    ("lift_off", "f8"), ("offset", "f8", 3), ("max_reach", "f8"), ("min_height", "f8"),
    ("is_foot", "i8"), ("freedom", "i8"), ("first_shift", "i8"), ("shifts", "f8", (3, 3)),
    ("optional", "i8"), ("touch", "i8"), ("posture", "f8", 3), ("posture_weight", "f8"),
])
TARGET = np.dtype([
    ("step", "i8"), ("into", "f8"), ("com", "f8", 3), ("tolerance", "f8"), ("weight", "f8"),
])


cdef class Problem:
    """`contact_at[step, effector]` indexes `contacts`, or is −1. Targets are sorted by step.

    `facing[knot]` holds complex numbers as pairs. The heading's direction is its last one, plus
    each other one m times x[2m] + i x[2m + 1], the cosine and sine of a yaw that is still open.
    """

    def __init__(self, task, time, facing, contact_at, contacts, targets):
        self.task, self.time, self.facing = task, time, facing
        self.contact_at, self.contacts, self.targets = contact_at, contacts, targets
        steps, effectors = contact_at.shape
        if not len(time) == len(facing) == steps + 1 > 1 or effectors > MAX_EFFECTORS:
            raise ValueError("the schedule's arrays do not fit each other")
        cdef Py_ssize_t i, e, needed = 2 * self.facing.shape[1] - 2
        for i in range(self.contact_at.shape[0]):
            for e in range(self.contact_at.shape[1]):
                if self.contact_at[i, e] >= self.contacts.shape[0]:
                    raise ValueError("the schedule names a contact that does not exist")
        for i in range(self.contacts.shape[0]):
            needed = max(needed, self.contacts[i].first_shift + self.contacts[i].freedom)
            needed = max(needed, self.contacts[i].touch + self.contacts[i].optional)
        if needed > self.task.reserved:
            raise ValueError("a contact or the heading uses variables that are not reserved")
