from collections.abc import Sequence

from rtplan.verification.findings import Findings

def check_samples(
    findings: Findings,
    constraint: str,
    samples: Sequence[tuple[float, float, float, int]],
    tolerance: float,
) -> None: ...
