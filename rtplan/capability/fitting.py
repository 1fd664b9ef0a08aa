"""The values of a robot file that follow from the joints' ranges, speeds and torques."""

import math

import mujoco
import numpy as np

from rtplan.capability import steps
from rtplan.capability.bounds import LOWEST, Fitted, fit_forces, fit_workspace
from rtplan.capability.probe import Probe
from rtplan.model.gaits import usual_swing_height, usual_swing_time
from rtplan.model.robot import biped_feet, toe_of
from rtplan.model.timing import PEAK_ACCELERATION, usual_acceleration
from rtplan.model.values import Vector
from rtplan.robots.robot_file import Fit
from rtplan.sim.fullbody.body import Body

# In CoM heights: how far a leg should be able to give, and how wide a biped likes to stand.
_GIVE, _USUAL_WIDTH = 0.06, 0.24
# In CoM heights: a sole with this much to either side lets an ankle steer through a usual step.
_STEERING = 0.02
# The share of the usual swing that is left to a biped whose ankles cannot steer at all.
_QUICKEST = 0.75
# rad: the sharpest step if the ankles cannot steer at all, and if they can.
_TURNS = 0.15, 0.4
# In CoM heights: the stride that a swing must have the time for, and its lift.
_STRIDE, _LIFT = 0.4, 0.04
# Of the highest lift: the same joints also carry the foot forward.
_LIFT_USED = 0.85
_WAYS = (1.0, 0.0, 0.0), (0.0, 0.0, 1.0)
_PEAK_SPEED, _AGAINST_DAMPING = 15 / 8, 0.7
# A heel lifts only if the ankle holds the weight this share of the way to the toe.
_ON_TOE = 0.6
# In √(g h).
_CLIMB_SPEED = 0.13
_RISER_MARGIN, _MOST_TILT = 0.04, 0.5


def stands_easily(body: Body) -> bool:
    """Whether its legs could bend a little further, and still bear their load."""
    legs = [Probe(body, name) for name, limb in body.robot.effectors.items() if limb.kind == "foot"]
    lower = np.array((0.0, 0.0, _GIVE * body.robot.com_height))
    return not any(leg.excesses(body.standing, leg.standing + lower)[1] for leg in legs)


def fit(body: Body) -> Fit:
    robot, found = body.robot, Fit()
    legs, workspaces = {}, {}
    for name, limb in robot.effectors.items():
        probe, key = Probe(body, name), ("effectors", name)
        rows = fit_workspace(probe)
        found[(*key, "workspace")] = [row.bound for row in rows], "fitted: where the contact can be"
        found[(*key, "force_limits")] = fit_forces(probe), "fitted: the forces that it can give"
        if limb.kind == "foot":
            legs[name], workspaces[name] = probe, rows
            margin = _RISER_MARGIN * robot.com_height
            found[(*key, "riser_margin")] = margin, "default: room for the shin"
    found["min_height",] = LOWEST * robot.com_height, "default: as far as the workspaces are fitted"
    gravity, steering = float(-body.model.opt.gravity[2]), 1.0
    if feet := biped_feet(robot):
        steering = min(_fit_sole(name, legs[name], found) for name in feet)
        _fit_steps({name: legs[name] for name in feet}, workspaces, steering, found)
    elif len(legs) > 2:
        found["max_tilt",] = _MOST_TILT, "default: the torso follows the feet"
    if len(legs) > 1:
        _fit_swings(list(legs.values()), gravity, steering, found)
    if len(legs) > 1 and steering == 1:
        speed = _CLIMB_SPEED * math.sqrt(gravity * robot.com_height)
        found["climb_speed",] = speed, "default: from its size"
    return found


def _fit_sole(name: str, leg: Probe, found: Fit) -> float:
    """Narrows the CoP to what the ankle can hold. Returns how well it steers, from 0 to 1."""
    foot, key = leg.effector, ("effectors", name)
    leg.move(leg.body.standing, leg.standing)
    ankle = slice(leg.knee + 1, None)
    torques = leg.torques()[ankle]
    centred = (leg.gravity() - leg.load * leg.levers()[2])[ankle]
    # The torques for each metre that the weight moves along x, and along y.
    shifts = leg.load * leg.jacobian()[[4, 3], ankle] * [[1], [-1]]
    halves = []
    for axis, given, shift in zip(
        ("cop_x", "cop_y"), (foot.cop_x, foot.cop_y), shifts, strict=True
    ):
        turns = abs(shift) > 0.3 * leg.load
        ends = np.sort((torques - centred[:, None])[turns] / shift[turns, None])
        held = np.clip(given, ends[:, 0].max(initial=-np.inf), ends[:, 1].min(initial=np.inf))
        held = np.array(given if np.ptp(given) == 0 else (min(held[0], 0), max(held[1], 0)))
        if abs(held - given).max() > 1e-4:
            found[(*key, axis)] = held, "fitted: as far as the ankle holds the robot's weight"
            leg.effector = leg.effector.replace(**{axis: held})
        halves.append(np.ptp(held) / 2)
    return float(min(min(halves) / (_STEERING * leg.height), 1.0))


def _fit_steps(
    legs: dict[str, Probe], workspaces: dict[str, list[Fitted]], steering: float, found: Fit
) -> None:
    left, right = sorted(legs.values(), key=lambda leg: -leg.effector.offset[1])
    height = left.height
    places = [leg.standing + leg.effector.offset for leg in (left, right)]
    posed = float(places[0][1] - places[1][1])
    least = steps.narrowest(left, right, posed)

    def spaced(width: float) -> list[steps.Legs]:
        return [steps.Legs(leg.effector, workspaces[n], height, width) for n, leg in legs.items()]

    # The wider it stands, the further the CoM must sway, or fall sideways in each step. But legs
    # that slant inward from wide hips lose their stride.
    liked = min(posed, max(least + 0.05 * height, (0.5 + steering / 2) * _USUAL_WIDTH * height))
    strides = {w: min(each.longest() for each in spaced(w)) for w in np.linspace(liked, posed, 5)}
    width = next(w for w, stride in strides.items() if stride >= 0.8 * max(strides.values()))
    for name, leg in legs.items():
        place = np.array((-np.mean(leg.effector.cop_x), width / 2 * (1 if leg is left else -1)))
        why = f"fitted: the posture has the feet {posed:.3f} m apart"
        found["effectors", name, "stance"] = place, why
    both = spaced(width)
    flat, lifted = (min(each.highest(lift) for each in both) for lift in (0.0, steps.HEEL_LIFT))
    feet = [leg.effector for leg in legs.values()]
    lifts = lifted > flat + 0.02 * height and all(f.cop_x[1] > _ON_TOE * toe_of(f) for f in feet)
    for name in legs if lifts else ():
        why = f"fitted: flat feet step down {flat:.3f} m"
        found["effectors", name, "heel_lift"] = steps.HEEL_LIFT, why
    length = math.hypot(strides[width], width)
    found["step", "max_length"] = length, "fitted: within both workspaces"
    found["step", "min_width"] = least, "fitted: the legs pass each other"
    found["step", "max_height"] = lifted if lifts else flat, "fitted: within both workspaces"
    turn = min(steps.sharpest(leg, np.interp(steering, (0, 1), _TURNS)) for leg in legs.values())
    found["step", "max_yaw"] = turn, "fitted: the hips' ranges, and its ankles"


def _fit_swings(legs: list[Probe], gravity: float, steering: float, found: Fit) -> None:
    """A robot that cannot steer with its ankles takes smaller steps rather than slower ones."""
    height = legs[0].height
    forward, upward = (np.min([_quickest(leg, way) for leg in legs], axis=0) for way in _WAYS)
    stride, lift = np.multiply((_STRIDE, _LIFT), height * (1 + steering) / 2)
    needed = max(_time_for(stride, *forward), 2 * _time_for(lift, *upward))
    wanted = usual_swing_time(height, gravity, len(legs)) * (_QUICKEST + (1 - _QUICKEST) * steering)
    why = "the joints' speeds and torques" if needed > wanted else "its size and its ankles"
    found["swing_time",] = (swing := max(wanted, needed)), f"fitted: {why}"
    highest = _LIFT_USED * _distance_in(swing / 2, *upward)
    if highest < usual_swing_height(height, len(legs)):
        found["swing_height",] = highest, "fitted: the joints' speeds and torques"
    # No swing that keeps this limit and takes its usual time passes the limit on speed either.
    by_speed = PEAK_ACCELERATION * forward[0] / _PEAK_SPEED / swing
    most = min(forward[1], by_speed, usual_acceleration(len(legs)) * gravity)
    found["max_swing_acceleration",] = most, "fitted: the joints' speeds and torques"


def _quickest(leg: Probe, way: Vector) -> tuple[float, float]:
    """The foot's largest speed and acceleration that way, in the posture with the torso held."""
    body, dofs = leg.body, leg.joints + 6
    leg.move(body.standing, leg.standing)
    rates, inertia = leg.rates_along(way), np.zeros((body.model.nv,) * 2)
    mujoco.mj_makeM(body.model, leg.data)
    mujoco.mj_fullM(body.model, leg.data, inertia)
    torques = abs(body.torque_limits[leg.joints]).min(axis=1)
    torques[torques == 0] = np.inf  # a joint with no motor is not the one that swings the leg
    with np.errstate(divide="ignore"):
        # A geared servo's own damping is what limits its speed.
        damped = _AGAINST_DAMPING * torques / body.model.dof_damping[dofs]
        speeds = np.minimum(body.speed_limits[leg.joints], damped) / abs(rates)
        return speeds.min(), (torques / abs(inertia[np.ix_(dofs, dofs)] @ rates)).min()


def _distance_in(time: float, speed: float, acceleration: float) -> float:
    """Of a minimum-jerk move."""
    return min(speed * time / _PEAK_SPEED, acceleration * time**2 / PEAK_ACCELERATION)


def _time_for(distance: float, speed: float, acceleration: float) -> float:
    """Of a minimum-jerk move."""
    return max(
        _PEAK_SPEED * distance / speed, math.sqrt(PEAK_ACCELERATION * distance / acceleration)
    )
