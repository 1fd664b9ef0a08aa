"""Limbs moved among terrain with no solver: the CoM just stays where it is put."""

import numpy as np

import rtplan
from rtplan import Contact, Region, Scenario, State
from rtplan.model.poses import product
from rtplan.model.trajectory import Trajectory
from rtplan.momentum.description import Description
from rtplan.momentum.swings import with_swings
from rtplan.sampling import pack, sample_packed
from rtplan.schedule.horizon import Horizon
from rtplan.schedule.schedule import Schedule
from rtplan.verification.findings import Findings
from rtplan.verification.inspection import Inspection

HUMANOID = rtplan.load_robot("humanoid")
CLEARANCE = 0.06 * HUMANOID.com_height
LIFT, LAND = 0.5, 1.2
FAR = Contact(effector="right_foot", position=(0, -5, 0))


def slab(x, z, y=(-1, 1), **keys):
    corners = ((x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1]))
    return Region(vertices=[(*corner, z) for corner in corners], **keys)


def wall(x, z, y=(-1, 1), normal=(-1, 0, 0), **keys):
    corners = ((y[0], z[0]), (y[1], z[0]), (y[1], z[1]), (y[0], z[1]))
    return Region(vertices=[(x, *corner) for corner in corners], normal=normal, **keys)


def hop(effector, start, end, rpy=((0, 0, 0), (0, 0, 0)), lift=LIFT, land=LAND):
    return [
        Contact(effector=effector, position=start, rpy=rpy[0], end=lift),
        Contact(effector=effector, position=end, rpy=rpy[1], start=land),
    ]


def limb_motion(sample, limb):
    """Its keyframe at time 0, as a plan that takes over from that sample starts it."""
    turn, spin = sample.quaternion[limb], sample.angular_velocity[limb] / 2
    rate = product((0, *spin), turn)
    bend = product((-spin @ spin, *sample.angular_acceleration[limb] / 2), turn)
    parts = (
        sample.position[limb],
        turn,
        sample.velocity[limb],
        rate,
        sample.acceleration[limb],
        bend,
    )
    return np.concatenate(([0], *parts))


class Scene:
    """`contacts` of one limb, beside the `anchor` that stays. `airborne` is the limb's keyframe
    at time 0, and `left` the contact that it left, and when."""

    def __init__(
        self, contacts, com=(0, 0, 0.8), airborne=None, effector=None, left=None, anchor=FAR, **keys
    ):
        scenario = self.scenario = Scenario(
            **{"robot": HUMANOID, "duration": 2, "initial": State(com=com)} | keys,
            contacts=[*contacts, anchor],
        )
        self.limb = list(scenario.robot.effectors).index(effector or contacts[0].effector)
        schedule = Schedule.of(scenario, [*scenario.contacts, *(left or ())[:1]])
        phases = schedule.phases
        if left:
            phases["start"][-1], phases["end"][-1] = left[1] - 1, left[1]
        horizon = Horizon.of(scenario, schedule)
        if airborne is not None:
            horizon.airborne = np.full((len(scenario.robot.effectors), 22), np.nan)
            horizon.airborne[self.limb] = airborne
        steps, limbs = horizon.active.shape
        still = np.zeros((steps + 1, 3))
        motion = Description(horizon)
        position, rotation = (phases[key][horizon.contact_at] for key in ("position", "rotation"))
        bare = Trajectory(
            time=horizon.time,
            com=still + com,
            linear_momentum=still,
            angular_momentum=still,
            heading=motion.heading,
            effectors=tuple(scenario.robot.effectors),
            active=horizon.active,
            position=position,
            rotation=rotation,
            force=np.zeros((steps, limbs, 3)),
            cop=np.zeros((steps, limbs, 2)),
            torque=np.zeros((steps, limbs)),
        )
        self.plan = with_swings(motion, bare, phases["position"])
        self.findings = Findings(bare.effectors)
        Inspection(horizon, self.plan, self.findings).check_swings()

    def sample(self, times):
        packed = pack(self.scenario, self.plan)
        return sample_packed(packed, self.plan.effectors, np.asarray(times, float))

    def at(self, name, times):
        return getattr(self.sample(times), name).take(self.limb, axis=np.ndim(times))

    def sole(self, start=0.0, end=2.0):
        """(n, 3) a grid of points on the sole, every half millisecond."""
        times = np.arange(start, end, 5e-4)
        limb = self.scenario.robot.effectors[self.plan.effectors[self.limb]]
        grid = [(x, y, 0) for x in np.linspace(*limb.cop_x, 5) for y in np.linspace(*limb.cop_y, 3)]
        turned = np.einsum("tij,pj->tpi", self.at("rotation", times), grid)
        return (self.at("position", times)[:, None] + turned).reshape(-1, 3)

    def assert_sound(self):
        """Verified, and continuous to the acceleration across every keyframe."""
        assert self.findings.faults + self.findings.warnings == []
        times = np.unique(self.plan.keyframes[:, 0])[1:]
        for name, jump in (
            ("position", 1e-7),
            ("rotation", 1e-7),
            ("velocity", 1e-5),
            ("angular_velocity", 1e-5),
            ("acceleration", 1e-2),
            ("angular_acceleration", 1e-2),
        ):
            assert abs(self.at(name, times) - self.at(name, times - 1e-9)).max() < jump, name


def over(points, x, y=(-1, 1)):
    inside = (x[0] < points[:, 0]) & (points[:, 0] < x[1])
    return points[inside & (y[0] < points[:, 1]) & (points[:, 1] < y[1])]
