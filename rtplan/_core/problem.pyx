"""The dimensionless description of a motion. problem.pxd describes it."""

import numpy as np

CONTACT = np.dtype([
    ("position", "f8", 3), ("axes", "f8", (3, 3)), ("cone", "f8", (3, 3)), ("friction", "f8"),
    ("grip", "i8"), ("cop", "f8", (2, 2)),
    ("torsion", "f8"), ("max_force", "f8"), ("load_rate", "f8"), ("landing", "f8"),
    ("lift_off", "f8"), ("offset", "f8", 3), ("max_reach", "f8"), ("min_height", "f8"),
    ("is_foot", "i8"), ("freedom", "i8"), ("first_shift", "i8"), ("shifts", "f8", (3, 3)),
    ("optional", "i8"), ("touch", "i8"), ("posture", "f8", 3), ("posture_weight", "f8"),
])
