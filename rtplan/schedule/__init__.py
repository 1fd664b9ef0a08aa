"""The contact schedule, and the horizon that one plan is made over."""
