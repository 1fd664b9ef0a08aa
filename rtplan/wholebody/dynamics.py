"""Inverse dynamics: the torques that a motion of the joints needs.

In each frame a QP shares the load among the contacts, as a controller would. Within the contacts'
limits it first gives the floating base what the plan does, then keeps the torques within theirs,
then balances what the limbs' motion adds to the plan's moment, and otherwise stays near the plan's
wrenches.
"""

from typing import NamedTuple

import daqp
import mujoco
import numpy as np

from rtplan.model.angles import Array
from rtplan.model.contact import Contact
from rtplan.model.robot import toe_of
from rtplan.result import Plan
from rtplan.robots.motion import Motion, difference
from rtplan.sampling import Sample
from rtplan.sim.fullbody.body import Body
from rtplan.sim.fullbody.qp import BASE, edge_at, wrench_cone

# Of errors in M g and M g h. That of a wrench from the plan's is 1.
_FORCE_BALANCE, _MOMENT_BALANCE, _OVERLOAD, _LETTING_GO = 3e4, 3e3, 50.0, 100.0
# rad/s or m/s: a slower joint is as good as still, and its dry friction hinders nothing.
_SLIDING = 0.1
_UNBOUNDED = 1e30


class Loads(NamedTuple):
    """For the F - 2 frames between the first and the last."""

    time: Array
    speeds: Array
    """(F-2, nv)."""
    accelerations: Array
    torques: Array
    """(F-2, J). That of a joint which follows another is its leader's to give."""
    wrenches: Array
    """(F-2, E, 6) in the world frame, about the origin of each limb's contact."""
    unbalanced: Array
    """(F-2, 3) the moment that the motion needs and the contacts do not give, N·m."""


class _Support(NamedTuple):
    """A limb in contact, with wrenches in its own frame, in M g and M g h."""

    limb: int
    origin: Array
    to_world: Array
    """(6, 6), and to SI units."""
    planned: Array
    cone: Array
    cone_limits: Array


def inverse_dynamics(plan: Plan, body: Body, motion: Motion) -> Loads:
    model, step = body.model, float(motion.time[1])
    pairs = zip(motion.qpos[:-1], motion.qpos[1:], strict=True)
    rates = np.array([difference(model, *pair) for pair in pairs]) / step
    speeds, accelerations = (rates[1:] + rates[:-1]) / 2, np.diff(rates, axis=0) / step
    dynamics, frames = _Dynamics(plan, body, motion), len(speeds)
    torques, unbalanced = np.zeros((frames, len(body.joints))), np.zeros((frames, 3))
    wrenches = np.zeros((frames, len(body.sites), 6))
    for frame, state in enumerate(zip(motion.qpos[1:-1], speeds, accelerations, strict=True)):
        torques[frame], wrenches[frame], unbalanced[frame] = dynamics.at(frame, *state)
    return Loads(motion.time[1:-1], speeds, accelerations, torques, wrenches, unbalanced)


class _Dynamics:
    def __init__(self, plan: Plan, body: Body, motion: Motion) -> None:
        self._body, self._data = body, mujoco.MjData(body.model)
        scenario, robot = plan.scenario, plan.scenario.robot
        self._external_force = np.array(scenario.external_force)
        weight, height = robot.mass * scenario.gravity, robot.com_height
        self._units = np.repeat((weight, weight * height), 3)
        self._balance = np.repeat((_FORCE_BALANCE, _MOMENT_BALANCE), 3) / self._units
        # A torque's excess counts as a share of its limit. A joint with no motor has none.
        limits = np.abs(body.drives.own_limits).max(axis=1)
        self._sizes = limits.clip(1e-2 * weight * height, 1e2 * weight * height)
        self._supports = _supports(plan, plan.sample(motion.midtime), self._units)

    def at(self, frame: int, qpos: Array, qvel: Array, qacc: Array) -> tuple[Array, Array, Array]:
        body, data, supports = self._body, self._data, self._supports[frame]
        needed = self._generalised_forces(qpos, qvel, qacc)
        given, jacobian = np.empty((len(needed), 6 * len(supports))), np.empty((6, len(needed)))
        for slot, support in enumerate(supports):
            link = body.links[support.limb]
            mujoco.mj_jac(body.model, data, jacobian[:3], jacobian[3:], support.origin, link)
            given[:, 6 * slot : 6 * slot + 6] = jacobian.T @ support.to_world
        for forces in (needed, given):
            forces[BASE:] = body.drives.motions.T @ forces[BASE:]
        shares = self._share(needed, given, supports) if supports else np.zeros(0)
        left, wrenches = needed - given @ shares, np.zeros((len(body.sites), 6))
        for support, share in zip(supports, shares.reshape(-1, 6), strict=True):
            wrenches[support.limb] = support.to_world @ share
        # A free joint turns in its body's frame.
        return left[BASE:], wrenches, data.xmat[body.root].reshape(3, 3) @ left[3:BASE]

    def _generalised_forces(self, qpos: Array, qvel: Array, qacc: Array) -> Array:
        """What motors and contacts must give together."""
        model, data = self._body.model, self._data
        data.qpos, data.qvel, data.qacc = qpos, qvel, qacc
        for stage in (mujoco.mj_fwdKinematics, mujoco.mj_comVel, mujoco.mj_passive):
            stage(model, data)
        forces, at_com = np.empty(model.nv), np.empty((3, model.nv))
        mujoco.mj_rne(model, data, 1, forces)
        forces += model.dof_armature * qacc + model.dof_frictionloss * np.tanh(qvel / _SLIDING)
        mujoco.mj_jacSubtreeCom(model, data, at_com, self._body.root)
        return np.asarray(forces - data.qfrc_passive - self._external_force @ at_com)

    def _share(self, needed: Array, given: Array, supports: list[_Support]) -> Array:
        """The unknowns are the wrenches' changes from the plan's, the moment that is let go, and
        the largest overload."""
        planned = np.concatenate([support.planned for support in supports])
        left, size = needed - given @ planned, len(planned)
        let_go, unknowns = slice(size, size + 3), size + 4
        balance = np.zeros((BASE, unknowns))
        balance[:, :size], balance[3:, let_go] = (
            given[:BASE],
            np.diag(self._units[3:] / _LETTING_GO),
        )
        balance *= self._balance[:, None]
        hessian = np.eye(unknowns) + balance.T @ balance
        gradient = -(self._balance * left[:BASE]) @ balance
        # The overload is also charged in proportion, so there is none unless it cannot be avoided.
        gradient[-1] = _OVERLOAD
        least, most = np.outer((-_UNBOUNDED, _UNBOUNDED), np.ones(unknowns))
        unplanned = _LETTING_GO * left[3:BASE] / self._units[3:]
        least[let_go], most[let_go], least[-1] = unplanned.clip(max=0), unplanned.clip(min=0), 0

        cones, row = np.zeros((sum(len(support.cone) for support in supports), unknowns)), 0
        for slot, support in enumerate(supports):
            cones[row : row + len(support.cone), 6 * slot : 6 * slot + 6] = support.cone
            row += len(support.cone)
        motors = np.zeros((2, len(self._sizes), unknowns))
        motors[0, :, :size] = given[BASE:] / self._sizes[:, None]
        motors[1], motors[..., -1] = -motors[0], -1 / _OVERLOAD
        low, high = (self._body.drives.own_limits.T - left[BASE:]) / self._sizes
        # What no wrench can relieve must not excuse an overload of the rest.
        unloaded = ~given[BASE:].any(axis=1)
        low[unloaded], high[unloaded] = -_UNBOUNDED, _UNBOUNDED
        limits = (most, *(support.cone_limits for support in supports), -low, high)
        upper = np.concatenate(limits).clip(max=_UNBOUNDED)
        lower = np.append(least, np.full(len(upper) - unknowns, -_UNBOUNDED))
        x, _, flag, _ = daqp.solve(hessian, gradient, np.vstack((cones, *motors)), upper, lower)
        # The plan's own wrenches are always allowed, so they stand if the numerics fail.
        return np.asarray(planned + x[:size] if flag > 0 else planned)


def _supports(plan: Plan, between: Sample, units: Array) -> list[list[_Support]]:
    """A frame's acceleration is the mean of the steps on either side, and so are its contacts."""
    active, time = between.active, between.time
    wrenches = np.concatenate((between.force, between.moment), axis=-1)
    wrenches = (wrenches[1:] + wrenches[:-1]) / 2
    supports: list[list[_Support]] = [[] for _ in wrenches]
    for limb, name in enumerate(plan.effectors):
        effector = plan.scenario.robot.effectors[name]
        contacts = sorted((c for c in plan.contacts if c.effector == name), key=lambda c: c.start)
        frames = np.flatnonzero(active[1:, limb] | active[:-1, limb])
        steps = frames + active[frames + 1, limb]
        latest = np.searchsorted([c.start for c in contacts], time[steps] + 1e-6) - 1
        on_toe = edge_at(effector, toe_of(effector))
        for index, contact in enumerate(contacts):
            to_world = np.kron(np.eye(2), contact.rotation) * units
            to_own, friction = np.linalg.inv(to_world), _friction(plan, contact)
            cones = [wrench_cone(each, friction) * units / units[0] for each in (effector, on_toe)]
            most = np.zeros(len(cones[0]))
            most[-1] = (effector.max_force or np.inf) / units[0]
            for frame, step in zip(frames[latest == index], steps[latest == index], strict=True):
                planned = to_own @ wrenches[frame, limb]
                cone = cones[bool(between.heel_lift[step, limb])]
                # The pyramid lies inside the plan's friction cone, so it widens where it must.
                room = np.maximum(most - cone @ planned, 0)
                origin = between.position[step, limb]
                supports[frame].append(_Support(limb, origin, to_world, planned, cone, room))
    return supports


def _friction(plan: Plan, contact: Contact) -> float:
    return plan.scenario.friction if contact.friction is None else contact.friction
