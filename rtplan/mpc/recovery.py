"""Whether the robot is recovering from a push, and whether that takes more steps."""

import math
from itertools import pairwise

from rtplan.errors import InputError
from rtplan.footsteps.capture import capture_point, nearest_support
from rtplan.footsteps.pace import Pace
from rtplan.footsteps.placer import Placer
from rtplan.model.complaints import Invalid
from rtplan.model.gait import Gait, GaitTiming
from rtplan.model.gaits import usual_gait
from rtplan.model.limits import SLIVER
from rtplan.model.scenario import first_stance, fitted_gait, time_unit
from rtplan.model.stance import feet_about
from rtplan.schedule.horizon import Centroid
from rtplan.schedule.schedule import Schedule

# In CoM heights: smaller errors have added up once a foothold has swerved this far.
_SWERVE = 0.2
# In √(h / g): for how long after that, or after it was off balance, the robot is recovering.
_LASTS = 3.0


class Recovery:
    """Times are seconds on the planner's clock."""

    def __init__(self, placer: Placer) -> None:
        self._placer, self._scenario, self.until = placer, placer.scenario, -math.inf
        self.last_step = 0
        """Of the latest recovery steps."""
        self.timing = self._usual_timing()

    def begin(self, now: float) -> None:
        self.until = now + _LASTS * time_unit(self._scenario)

    def watch_plan(self, planned: Schedule, now: float) -> None:
        """Notices a coming foothold that has moved otherwise than the one before it."""
        phases, most = planned.phases, _SWERVE * self._scenario.robot.com_height
        moved = (phases["position"] - phases["nominal"])[:, :2].tolist()
        pairs = zip(pairwise(moved), phases["landed"][1:].tolist(), strict=True)
        if any(math.isnan(landed) and math.dist(*pair) > most for pair, landed in pairs):
            self.begin(now)

    def escaping(self, schedule: Schedule, state: Centroid, now: float) -> complex | None:
        """The capture point, if it has left the soles and no committed step is yet to begin."""
        scenario, committed = self._scenario, schedule.committed
        if any(lifts > now for step, (lifts, *_) in schedule.steps().items() if step <= committed):
            return None
        kept = schedule.until(committed)
        if sorted(kept.stance()["effector"].tolist()) != sorted(self._placer.offsets):
            return None
        lean = complex(*scenario.external_force[:2]) * time_unit(scenario) ** 2
        point = capture_point(scenario, state) + lean / scenario.robot.mass
        coming = kept.phases[kept.phases["end"] > now]
        if not len(coming) or abs(nearest_support(scenario, coming, point) - point) <= SLIVER:
            return None
        return point

    def _usual_timing(self) -> GaitTiming | None:
        """The usual gait's, whichever the robot walks in. None if it has none."""
        feet = feet_about(self._scenario.robot, first_stance(self._scenario))
        try:
            gait = fitted_gait(self._scenario, Gait(name=usual_gait(feet)))
            return Pace(self._placer, gait).timing
        except (Invalid, InputError):
            return None
