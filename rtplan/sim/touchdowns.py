"""Counts one touchdown for each swing, however often the contact switch closes."""

import math
from collections.abc import Sequence

# A plan made just before a late landing still has the limb in the air. For this long after a
# touchdown, in seconds, leaving the ground is therefore a bounce, whatever the plan says.
_BOUNCE = 0.1


class Touchdowns:
    """A swing begins when a limb is off the ground and the plan has it so. It ends when the limb
    touches and the plan has it down."""

    def __init__(self) -> None:
        self.count = 0
        self._swinging: set[int] = set()
        self._landed: dict[int, float] = {}

    def add(self, time: float, touching: Sequence[bool], planned: Sequence[bool]) -> None:
        for limb, (touches, is_due) in enumerate(zip(touching, planned, strict=True)):
            if touches and is_due and limb in self._swinging:
                self._swinging.remove(limb)
                self._landed[limb] = time
                self.count += 1
            elif not (touches or is_due) and time > self._landed.get(limb, -math.inf) + _BOUNCE:
                self._swinging.add(limb)
