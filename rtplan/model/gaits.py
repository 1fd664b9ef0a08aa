"""The named gaits, timed for a robot's size and for how fast its feet take load."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from rtplan.model.complaints import Invalid
from rtplan.model.robot import Robot


class _Named(NamedTuple):
    period: float
    """In √(h / g)."""
    duty: float
    phase: Callable[[int, int, int], float]
    """Of a foot, from its side (left is 0), its pair counted from the front, and the pairs."""
    for_bipeds: bool = False


def _diagonal(side: int, pair: int, _: int) -> float:
    return (side + pair) % 2 / 2


_NAMED = {
    "walk": _Named(3.0, 0.56, _diagonal, for_bipeds=True),
    "run": _Named(1.8, 0.38, _diagonal, for_bipeds=True),
    "crawl": _Named(5.0, 0.8, lambda side, pair, pairs: (side + 1 - (pair + 1) / pairs) / 2),
    "trot": _Named(2.3, 0.5, _diagonal),
    "flying_trot": _Named(2.2, 0.4, _diagonal),
    "pace": _Named(2.2, 0.6, lambda side, pair, pairs: side / 2),
    "bound": _Named(2.2, 0.6, lambda side, pair, pairs: pair / pairs),
    "pronk": _Named(2.2, 0.6, lambda side, pair, pairs: 0.0),
}
GAIT_NAMES = tuple(_NAMED)
# Feet overlap for this many times as long as their `load_rate` needs to take the weight over.
_RAMP = 1.25
_WEIGHTS = {"cop": 3.0, "force": 0.1, "speed": 0.03}
# A biped steps rather than lean on its toes, keeps its feet loaded, and lets its legs' momentum be.
_BIPED_WEIGHTS = {
    "cop": 8.0,
    "force": 0.03,
    "height": 30.0,
    "bounce": 2.0,
    "momentum": 15.0,
    "spin": 5.0,
}

Feet = Mapping[str, tuple[float, float]]
"""Where each foot stands, seen from the CoM: forward and to the left."""


def usual_gait(feet: Feet) -> str:
    return "walk" if len(feet) == 2 else "trot"


def named_timing(name: str, robot: Robot, gravity: float, feet: Feet) -> dict[str, Any]:
    """`period`, `duty` and `phase`. Raises `Invalid` if the gait is not for these feet."""
    named, pairs = _NAMED[name], len(feet) // 2
    if not pairs or len(feet) % 2:
        cause = f"named gaits are for feet in pairs, and the robot stands on {len(feet)}"
        raise Invalid(f"{cause}: give `period`, `duty` and `phase`")
    if named.for_bipeds != (pairs == 1):
        fitting = ", ".join(n for n, other in _NAMED.items() if other.for_bipeds == (pairs == 1))
        raise Invalid(f"{name} is no gait for {len(feet)} feet; those are {fitting}")
    from_left = sorted(feet, key=lambda foot: -feet[foot][1])
    phase = {
        foot: named.phase(side, pair, pairs)
        for side, own in enumerate((from_left[:pairs], from_left[pairs:]))
        for pair, foot in enumerate(sorted(own, key=lambda foot: -feet[foot][0]))
    }
    period, duty = named.period * _beat(robot, gravity, len(feet)), named.duty
    beats, swing = len(set(phase.values())), (1 - duty) * period
    rate = min(robot.effectors[foot].load_rate or math.inf for foot in feet)
    if duty >= 1 - 1 / beats > 0:  # some feet always stand, and hand the weight to the next
        ramp = _RAMP * robot.mass * gravity / (len(feet) * (1 - 1 / beats)) / rate
        period = max(period, beats * (swing + ramp))
    return {"period": round(period, 3), "duty": round(1 - swing / period, 3), "phase": phase}


def usual_swing_time(com_height: float, gravity: float, feet: int) -> float:
    """Of a robot that has no `swing_time`."""
    usual = _NAMED["walk" if feet == 2 else "trot"]
    return (1 - usual.duty) * usual.period * math.sqrt(com_height / gravity)


def usual_swing_height(com_height: float, feet: int) -> float:
    """Of a robot that has no `swing_height`."""
    return (0.06 if feet <= 2 else 0.15) * com_height


def _beat(robot: Robot, gravity: float, feet: int) -> float:
    """What stands for √(h / g) in the robot's gaits."""
    usual = usual_swing_time(robot.com_height, gravity, feet)
    return math.sqrt(robot.com_height / gravity) * (robot.swing_time or usual) / usual


def sized_settings(robot: Robot, gravity: float, feet: int) -> dict[str, Any]:
    """The defaults that a periodic gait brings. The usual ones suit a slow biped."""
    height = robot.com_height
    unit, usual = math.sqrt(height / gravity), usual_swing_height(height, feet)
    # Legs that are too slow for the usual swing do not give way as they land either.
    softness = min((robot.swing_height or usual) / usual, 1.0) ** 2
    return {
        "dt": round(0.4 * unit, 3),
        "runtime": {
            "horizon": round(7 * unit, 3),
            "commit_time": round(0.12 * unit, 3),
            "early_window": round(0.35 * unit, 3),
        },
        "swing": {
            "clearance": round(robot.swing_height or usual, 4),
            "touchdown_speed": round((0.08 if feet <= 2 else 0.02) * softness * height / unit, 4),
        },
        "weights": _BIPED_WEIGHTS if feet <= 2 else _WEIGHTS,
    }
