"""A gait at a velocity: its cadence, and how fast it can go."""

import cmath
import math

from rtplan.errors import InputError
from rtplan.footsteps.placer import Placer, Velocity
from rtplan.model.gait import Gait, GaitTiming
from rtplan.model.robot import biped_feet
from rtplan.model.scenario import speed_unit
from rtplan.model.timing import PEAK_ACCELERATION, quickened, swing_acceleration
from rtplan.verification.landings import step_excess

# By what share the cadence rises for each √(g h) of the fastest limb, and at most. The overlap of
# feet that have a `load_rate` has no more to spare.
_QUICKENING, _QUICKEST = 0.3, 0.2
# In CoM heights: how low the robot is counted on to walk, for the length of its stride.
_CROUCH = 0.85
# rad. In one period. Feet that point much further apart give the heading no direction.
_TURN = 0.8
# The rest of a swing's acceleration is for keeping the balance.
_SWING_SHARE = 0.9
# Legs are built to swing forward: a stride backward, and one sideways, counts so many times.
_BACKWARD, _SIDEWAYS = 1.2, 1.6


class Pace:
    """The gait of the limbs that carry the robot. One whose times are given keeps them."""

    def __init__(self, placer: Placer, gait: Gait) -> None:
        carriers = [placer.names[limb] for limb in placer.offsets]
        order = [name for name in dict.fromkeys(gait.order or ()) if name in carriers]
        self.timing = timing = GaitTiming.of(gait.replace(order=order) if order else gait)
        """On the spot."""
        if len(timing.movers) < 2 or not set(timing.movers) <= set(carriers):
            cause = "to walk at a velocity, the gait must move two limbs of the first stance"
            raise InputError(cause)
        self._placer = placer
        self._quickens = gait.name is not None and "period" not in gait.model_fields_set

    def at(self, velocity: Velocity) -> GaitTiming:
        speed = self._placer.fastest_limb(velocity) / speed_unit(self._placer.scenario)
        cadence = 1 + min(_QUICKENING * speed, _QUICKEST) * self._quickens
        return quickened(self._placer.scenario, self.timing, 1 / cadence)

    def clamped(self, velocity: Velocity) -> tuple[Velocity, str | None]:
        """The largest share of the velocity that it can keep, and what prevents more."""
        if self._excess(velocity) is None:
            return velocity, None
        low, high = 0.0, 1.0
        while high - low > 0.002 * high and high > 1e-12:
            share = (low + high) / 2
            too_fast = self._excess([share * part for part in velocity])
            low, high = (low, share) if too_fast else (share, high)
        return [low * part for part in velocity], self._excess([1.01 * high * v for v in velocity])

    def _effort(self, velocity: Velocity) -> float:
        """The forward speed that would ask as much of the hardest-working limb, m/s."""
        forward, sideways, yaw_rate = velocity
        speeds = (
            complex(forward, sideways) + 1j * yaw_rate * at for at in self._placer.offsets.values()
        )
        backward = _BACKWARD if forward < 0 else 1.0
        return max(math.hypot(backward * each.real, _SIDEWAYS * each.imag) for each in speeds)

    def _excess(self, velocity: Velocity) -> str | None:
        placer, timing, robot = self._placer, self.at(velocity), self._placer.scenario.robot
        stride = placer.fastest_limb(velocity) * timing.period
        effort = self._effort(velocity) * timing.period
        reach = _SWING_SHARE * swing_acceleration(placer.scenario) / PEAK_ACCELERATION
        for number, (movers, lift, land) in enumerate(timing.cycle):
            before = timing.step(number - 1)
            base, yaw = placer.advance(0j, 0.0, velocity, land - before.land)
            for name in movers:
                limb = robot.effectors[name]
                if len(movers) == 1 and {name, *before.movers} == set(biped_feet(robot)):
                    at, other = (placer.offsets[placer.names.index(n)] for n in (name, *before[0]))
                    move = base + at * cmath.exp(1j * yaw) - other
                    if excess := step_excess(robot, name, (move.real, move.imag, 0.0), 0.0, yaw):
                        return excess
                elif abs(velocity[2]) * timing.period > _TURN:
                    return f"{name} would turn over {_TURN:g} rad in a swing"
                drop = _CROUCH * robot.com_height + limb.offset[2] if limb.kind == "foot" else 0.0
                most = 2 * min(math.sqrt(max(limb.max_reach**2 - drop**2, 0)), robot.com_height)
                if stride * (1 - (land - lift) / timing.period) > most:
                    return f"the hip would pass further over {name} than max_reach allows"
                if effort > reach * (land - lift) ** 2:
                    return f"{name} would swing too near swing.max_acceleration"
        return None
