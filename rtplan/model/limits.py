"""Sizes beyond which input is refused, and the resolution of time."""

MAX_STEPS = 20_000
MAX_EFFECTORS = 32
MAX_BOUNDS = 32
MAX_CONTACTS = 20_000
MAX_WAYPOINTS = 20_000
MAX_REGIONS = 20_000
MAX_VERTICES = 256
MAX_NAME_LENGTH = 200
# Within this range no product of scenario values overflows or vanishes.
LARGEST_NUMBER = 1e9
SMALLEST_POSITIVE = 1e-9

# Switches closer than this, in seconds, are one instant.
SAME_INSTANT = 5e-7
# Leaves an inside to a limit of zero, m. It is well within verification's tolerance.
SLIVER = 1e-6
