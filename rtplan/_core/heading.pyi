from rtplan.model.angles import Array

def mean_heading(
    time: Array, table: Array, airborne: Array | None, is_foot: list[bool]
) -> Array: ...
