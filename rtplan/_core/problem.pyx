"""The dimensionless description of a motion, held for repeated assembly."""

import numpy as np

CONTACT = np.dtype([
    ("position", "f8", 3), ("axes", "f8", (3, 3)), ("friction", "f8"), ("cop", "f8", (2, 2)),
    ("torsion", "f8"), ("max_force", "f8"), ("load_rate", "f8"), ("landing", "f8"),
    ("lift_off", "f8"), ("offset", "f8", 3), ("max_reach", "f8"), ("min_height", "f8"),
    ("is_foot", "i8"), ("freedom", "i8"), ("first_shift", "i8"), ("shifts", "f8", (3, 3)),
])
TARGET = np.dtype([
    ("step", "i8"), ("into", "f8"), ("com", "f8", 3), ("tolerance", "f8"), ("weight", "f8"),
])


cdef class Problem:
    """`contact_at[step, effector]` indexes `contacts`, or is −1. Targets are sorted by step."""

    def __init__(self, task, time, heading, contact_at, contacts, targets):
        self.task, self.time, self.heading = task, time, heading
        self.contact_at, self.contacts, self.targets = contact_at, contacts, targets
        steps, effectors = contact_at.shape
        if not len(time) == len(heading) == steps + 1 > 1 or effectors > MAX_EFFECTORS:
            raise ValueError("the schedule's arrays do not fit each other")
        if contact_at.max() >= len(contacts):
            raise ValueError("the schedule names a contact that does not exist")
        freedom, first = contacts["freedom"], contacts["first_shift"]
        if ((freedom > 3) | (first < 0) | (first + freedom > self.task.reserved)).any():
            raise ValueError("a contact moves by variables that are not reserved")
