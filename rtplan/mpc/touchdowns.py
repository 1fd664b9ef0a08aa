"""Brings the schedule into line with the contacts that the controller measures."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from rtplan.footsteps.terrain import Terrain
from rtplan.model.angles import rotation_from_quaternion, rotation_from_rpy
from rtplan.model.limits import SAME_INSTANT
from rtplan.model.robot import Effector
from rtplan.model.scenario import Scenario, speed_unit
from rtplan.runtime.messages import RobotState
from rtplan.schedule.schedule import Schedule

# A swing ends at rest, so any sensor reports its touchdown a little after the fact. In seconds.
_GRACE = 0.02
# How fast a late limb feels for the surface, in √(g h).
_DESCENT = 0.05
# A foot on a steeper surface says little about the ground's height.
_LEVEL = 0.5
# The share of the jitter that is still counted on a cycle later.
_FADING = 0.98


@dataclass
class Touchdowns:
    """What one state showed."""

    jitter: float
    """By how much the measured heights of standing limbs have lately jumped, m."""
    landed: bool = False
    rise: float = 0.0
    """How much higher than planned the ground was found, m."""
    delays: list[tuple[float, float]] = field(default_factory=list)
    """By how much the schedule's switches were moved, and from when on."""
    fault: str | None = None
    """Names a limb that is more than `max_late` late."""

    def delay(self, schedule: Schedule, by: float, since: float) -> None:
        schedule.delay(by, since)
        self.delays.append((by, since))


def reconcile(
    schedule: Schedule,
    scenario: Scenario,
    terrain: Terrain,
    state: RobotState,
    stamp: float,
    start: float,
    jitter: float,
    on_toes: Collection[int] = (),
) -> Touchdowns:
    """`stamp` is the time of the state, and `start` that of the plan to be made from it.

    The poses of limbs that are `on_toes` say nothing of their footholds.
    """
    found, phases = Touchdowns(_FADING * jitter), schedule.phases
    limbs = list(scenario.robot.effectors.items())
    lifted, waiting, active = [-math.inf] * len(limbs), set(), state.active.tolist()
    columns = (phases[key].tolist() for key in ("effector", "step", "lift_step", "end", "landed"))
    for row, (limb, step, lift_step, end, landed) in enumerate(zip(*columns, strict=True)):
        if step > schedule.committed or limb in waiting:
            continue
        phase, (name, effector) = phases[row], limbs[limb]
        end, before = end if lift_step <= schedule.committed else math.inf, lifted[limb]
        lifted[limb] = end
        if not math.isnan(landed):
            if active[limb] and stamp < end and limb not in on_toes:
                height = phase["position"].item(2)
                _measure(phase, state, effector)
                found.jitter = max(found.jitter, abs(phase["position"].item(2) - height))
            continue
        late = not math.isnan(phase["overdue"])
        if stamp >= end and not late:
            phase["landed"] = phase["start"]  # it came and went while no state was read
            continue
        waiting.add(limb)
        due = phase["overdue"] if late else phase["start"]
        # In the first half of a swing, a touch is a limb that has not yet got away.
        if active[limb] and stamp >= max(due - scenario.runtime.early_window, (before + due) / 2):
            normal, found.landed = phase["rotation"][:, 2].copy(), True
            phase["landed"] = min(phase["start"], start)
            _measure(phase, state, effector)
            if effector.kind == "foot" and normal[2] >= _LEVEL:
                rise = float((phase["position"] - phase["nominal"]) @ normal / normal[2])
                bumps = terrain.roughness_at(phase["nominal"])
                rise -= min(max(rise, -bumps), bumps)
                # Noise that passed for a rise would end the next swing above the ground.
                if not late and rise > -jitter:
                    rise = max(rise - jitter, 0.0)
                found.rise += rise / int(np.count_nonzero(phases["step"] == step))
            others = (phases["step"] == step) & np.isnan(phases["landed"])
            if late and phase["start"] > start and not others.any():
                found.delay(schedule, start - phase["start"], phase["start"])
        elif stamp > due + scenario.runtime.max_late:
            found.fault = f"{name} has not touched down {stamp - due:.2f} s after it was due"
        elif stamp > due + _GRACE:
            speed = max(scenario.swing.touchdown_speed, _DESCENT * speed_unit(scenario))
            if late or _can_wait(schedule, due, start):
                _wait(found, schedule, scenario, phase, start, speed)
            else:
                normal = phase["rotation"][:, 2]
                depth = (phase["nominal"] - phase["position"]) @ normal
                phase["position"] -= normal * max(speed * (start - due) - depth, 0.0)
    return found


def _can_wait(schedule: Schedule, due: float, until: float) -> bool:
    """Whether the stance before a landing lasts until then. If it does not, the plan in force has
    gone on, and the late limb can only be sent further down. Taking a lift-off back would put the
    weight on a limb in the air."""
    phases = schedule.until(schedule.committed).phases
    before = due - SAME_INSTANT
    ends = phases["end"][(phases["start"] < before) & (phases["end"] > before)]
    return bool(len(ends) and ends.min() > until)


def _measure(phase: np.void, state: RobotState, effector: Effector) -> None:
    """A point has no orientation to measure. An edge rolls freely, so only its direction counts."""
    limb = phase["effector"]
    if any(turn := state.quaternion[limb].tolist()):
        phase["position"] = state.position[limb]
        spans = [low < high for low, high in (effector.cop_x, effector.cop_y)]
        if all(spans):
            phase["rotation"] = rotation_from_quaternion(*turn)
        elif any(spans):
            edge, frame = spans.index(True), phase["rotation"]
            along = rotation_from_quaternion(*turn)[:, edge]
            x, y, _ = along @ frame
            yaw = math.atan2(y, x) - edge * math.pi / 2
            phase["rotation"] = frame @ rotation_from_rpy(0.0, 0.0, yaw)


def _wait(
    found: Touchdowns,
    schedule: Schedule,
    scenario: Scenario,
    phase: np.void,
    start: float,
    speed: float,
) -> None:
    """Puts the landing off until the next plan can have taken over, and lower down."""
    landing = start + max(2 / scenario.runtime.rate, 0.1 * math.sqrt(scenario.robot.com_height))
    if (by := landing - phase["start"]) <= SAME_INSTANT:
        return
    phases = schedule.phases
    late = (abs(phases["start"] - phase["start"]) <= SAME_INSTANT) & np.isnan(phases["landed"])
    phases["overdue"][late] = np.fmin(phases["overdue"][late], phase["start"])
    phases["position"][late] -= phases["rotation"][late, :, 2] * speed * min(by, landing - start)
    found.delay(schedule, by, phase["start"])
