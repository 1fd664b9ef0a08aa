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
    `switches` are the times, the number that are free and the first variable of `Switches`.
    `wanted_momentum[knot]` is what the cost draws the angular momentum to, by default zero.
    """

    def __init__(
        self, task, time, facing, contact_at, contacts, targets, switches=None, wanted_momentum=None
    ):
        self.task, self.time, self.facing = task, time, facing
        self.contact_at, self.contacts, self.targets = contact_at, contacts, targets
        steps, effectors = contact_at.shape
        if not len(time) == len(facing) == steps + 1 > 1 or effectors > MAX_EFFECTORS:
            raise ValueError("the schedule's arrays do not fit each other")
        if wanted_momentum is None:
            wanted_momentum = np.zeros((steps + 1, 3))
        if wanted_momentum.shape != (steps + 1, 3):
            raise ValueError("the wanted angular momentum does not fit the knots")
        self.wanted_momentum = wanted_momentum
        cdef Py_ssize_t i, e, needed = 2 * self.facing.shape[1] - 2
        for i in range(self.contact_at.shape[0]):
            for e in range(self.contact_at.shape[1]):
                if self.contact_at[i, e] >= self.contacts.shape[0]:
                    raise ValueError("the schedule names a contact that does not exist")
        for i in range(self.contacts.shape[0]):
            needed = max(needed, self.contacts[i].first_shift + self.contacts[i].freedom)
            needed = max(needed, self.contacts[i].touch + self.contacts[i].optional)
        if switches is not None:
            self.switch_time, self.switches.free, self.switches.first_variable = switches
            if not 0 < self.switches.free < self.switch_time.shape[0]:
                raise ValueError("the switches do not fit their variables")
            self.switches.time, self.switches.count = &self.switch_time[0], len(self.switch_time)
            needed = max(needed, self.switches.first_variable + self.switches.free)
        if needed > self.task.reserved:
            raise ValueError("a contact, switch or heading uses variables that are not reserved")

    def limit_limbs(self, angles, workspace, force_limits):
        """`angles[knot]` holds the torso's yaw, roll and pitch, then each effector's heel lift.
        The tables hold each effector's rows of `Bound`."""
        effectors = self.contact_at.shape[1]
        if angles.shape != (self.time.shape[0], 3 + effectors) or any(
            table.shape[::2] != (effectors, 6) for table in (workspace, force_limits)
        ):
            raise ValueError("the limbs' limits do not fit the schedule")
        self.limits_limbs, self.angles = True, angles
        self.workspace, self.force_limits = workspace, force_limits
