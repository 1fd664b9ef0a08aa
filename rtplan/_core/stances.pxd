# The table that `heading` and `limbs` both read: a row for each contact, by effector, then by time.

cdef struct Stance:
    double effector
    double start, end  # s; at or before zero for a foothold that the limb has already left
    double position[3]
    double rotation[9]
