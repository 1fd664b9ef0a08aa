"""`plan.sample` against the plan's arrays and the laws of motion."""

import copy
import math
from dataclasses import fields, replace

import numpy as np
import pytest
from builders import BIPED, WEIGHT, random_motion, stance, standing, with_limbs
from scipy.spatial.transform import Rotation

import rtplan
from rtplan import Contact, Goal, State
from rtplan.model.trajectory import Trajectory
from rtplan.momentum.description import Description
from rtplan.momentum.swings import with_swings
from rtplan.schedule.horizon import Horizon


@pytest.mark.parametrize("seed", range(8))
def test_at_the_knots_a_sample_is_the_plan_under_the_same_names(seed):
    plan = rtplan.plan(random_motion(seed).replace(external_force=(8, -5, 3)))
    for name in ("com", "linear_momentum", "angular_momentum", "heading"):
        assert getattr(plan.sample(plan.time), name) == pytest.approx(getattr(plan, name), abs=1e-9)
    steps = plan.sample(plan.time[:-1])
    assert np.array_equal(steps.active, plan.active)
    assert np.array_equal(steps.force, plan.force)
    assert steps.torque == pytest.approx(plan.torque, abs=1e-9)
    assert steps.cop == pytest.approx(plan.cop, abs=1e-7)


def net_wrench(scenario, sample):
    weight = (0, 0, scenario.robot.mass * scenario.gravity)
    moments = np.cross(sample.position - sample.com[..., None, :], sample.force) + sample.moment
    return sample.force.sum(axis=-2) + scenario.external_force - weight, moments.sum(axis=-2)


def test_between_the_knots_the_sampled_wrenches_integrate_to_the_sampled_momenta():
    scenario = rtplan.load_scenario("climb_with_hands").replace(external_force=(-10, 5, 0))
    plan = rtplan.plan(scenario)
    start, span = plan.time[:-1], 0.7 * np.diff(plan.time)
    nodes, weights = np.polynomial.legendre.leggauss(3)  # exact for these polynomials
    inside = plan.sample(start[:, None] + span[:, None] * (nodes + 1) / 2)
    force, moment = net_wrench(scenario, inside)
    end = plan.sample(start + span)
    for name, rate in (
        ("com", inside.linear_momentum / scenario.robot.mass),
        ("linear_momentum", force),
        ("angular_momentum", moment),
    ):
        change = span[:, None] / 2 * (weights @ rate)
        assert getattr(end, name) == pytest.approx(getattr(plan, name)[:-1] + change, abs=1e-9)


def test_one_time_gives_one_sample_and_an_array_its_own_shape(climb):
    one, many = climb.sample(1.25), climb.sample(np.full((2, 5), 1.25))
    assert (one.com.shape, one.rotation.shape, float(one.time)) == ((3,), (4, 3, 3), 1.25)
    assert many.cop.shape == (2, 5, 4, 2)
    assert np.array_equal(many.position[1, 3], one.position)
    assert climb.sample([]).com.shape == (0, 3)
    assert np.array_equal(copy.deepcopy(climb).sample(1.25).com, one.com)


@pytest.mark.parametrize("time", [-0.1, math.nan, "soon", None, [1, [2]], True])
def test_a_time_that_is_none_is_refused(climb, time):
    with pytest.raises(rtplan.InputError, match="sample"):
        climb.sample(time)


def test_on_a_switch_given_twice_with_rounding_one_foot_bears_the_robot():
    contacts = [
        Contact(effector="left_foot", position=(0, 0.01, 0), end=0.3),
        Contact(effector="right_foot", position=(0, -0.01, 0), start=0.30000000000000004),
    ]
    plan = rtplan.plan(standing(contacts=contacts))
    for time in (0.3, 0.30000000000000004, 0.29999999999999993):
        sample = plan.sample(time)
        assert sample.active.tolist() == [False, True]
        assert sample.force[:, 2] == pytest.approx([0, WEIGHT], rel=0.01)
        assert sample.position == pytest.approx(np.array([c.position for c in contacts]))
    assert plan.sample(0.299999).time_to_switch == pytest.approx([1e-6, 1e-6])


def test_20000_steps_of_32_limbs_need_no_channel():
    limb = BIPED.effectors["left_foot"]
    robot = BIPED.replace(effectors={f"нога {i}": limb for i in range(32)})
    contacts = [Contact(effector=name, position=(0, 0, 0)) for name in robot.effectors]
    short = rtplan.plan(standing(robot=robot, contacts=contacts, duration=0.1))
    per_step = ("active", "position", "rotation", "force", "cop", "torque")
    arrays = {name: getattr(short, name).repeat(20_000, axis=0) for name in per_step}
    for name in ("com", "linear_momentum", "angular_momentum", "heading"):
        arrays[name] = getattr(short, name)[:1].repeat(20_001, axis=0)
    horizon = Horizon.of(short.scenario.replace(duration=2000))
    footholds, bare = np.zeros((32, 3)), replace(short, time=horizon.time, **arrays)
    swung = with_swings(
        Description(horizon),
        Trajectory(**{f.name: getattr(bare, f.name) for f in fields(Trajectory)}),
        footholds,
    )
    long = replace(bare, **vars(swung))
    sample = long.sample(1999.95)
    assert sample.effectors[31] == "нога 31"
    assert sample.force.sum(axis=0) == pytest.approx((0, 0, WEIGHT), abs=0.01)


def slope(friction):
    frame = Rotation.from_euler("ZY", (90, -20), degrees=True)
    contacts = [
        contact.replace(position=frame.apply(contact.position), quaternion_xyzw=frame.as_quat())
        for contact in stance()
    ]
    return standing(contacts=contacts, friction=friction)


HOLDABLE = {
    name: rtplan.load_scenario(name)
    for name in ("climb_with_hands", "monkey_bars", "quadruped_crawl", "jump", "uneven_turn")
} | {
    "slope": slope(0.4),
    "wind": standing(external_force=(30, 20, 0), robot=with_limbs(BIPED, torsion=0)),
    "far away": standing(
        initial=State(com=(1000, 0, 0.8)),
        goal=Goal(com=(1000.05, 0.1, 0.8)),
        contacts=[c.replace(position=(1000, c.position[1], 0)) for c in stance()],
    ),
}


@pytest.mark.parametrize("name", HOLDABLE)
def test_after_the_end_the_stance_is_held_in_balance_and_within_its_limits(name):
    scenario = HOLDABLE[name]
    plan = rtplan.plan(scenario)
    held, weight = plan.sample(scenario.duration + 100), scenario.robot.mass * scenario.gravity
    assert np.array_equal(held.com, plan.com[-1])
    assert np.array_equal(held.active, plan.active[-1])
    assert not np.any([held.linear_momentum, held.angular_momentum, *held.velocity])
    assert abs(np.array(net_wrench(scenario, held))).max() < 1e-5 * weight
    for index, limb in enumerate(scenario.robot.effectors.values()):
        x, y, normal = held.force[index] @ held.rotation[index]
        assert math.hypot(x, y) <= scenario.friction * normal + 1e-6 * weight
        assert abs(held.torque[index]) <= limb.torsion * normal + 1e-6 * weight
        for value, (low, high) in zip(held.cop[index], (limb.cop_x, limb.cop_y), strict=True):
            assert (low - 1e-6) * normal <= value * normal <= (high + 1e-6) * normal


def test_a_plan_that_ends_moving_has_nothing_after_its_end():
    plan = rtplan.plan(standing(goal=Goal(velocity=(0.05, 0, 0)), duration=1))
    assert plan.sample(1).com_velocity[0] == pytest.approx(0.05, abs=0.01)
    with pytest.raises(rtplan.InputError, match=r"does not end at rest, but at 0\.0\d+ m/s"):
        plan.sample(1.01)


def test_a_com_beyond_the_toes_is_no_stance_to_hold():
    plan = rtplan.plan(standing())
    leaning = replace(plan, com=plan.com + np.array([0.1, 0, 0]))
    with pytest.raises(rtplan.InputError, match=r"cannot hold: .* N·m unbalanced"):
        leaning.sample(3)


def test_a_slope_of_20_degrees_cannot_be_held_with_a_friction_of_0_3():
    plan = rtplan.plan(slope(0.4))
    icy = replace(plan, contacts=tuple(c.replace(friction=0.3) for c in plan.contacts))
    with pytest.raises(rtplan.InputError, match="cannot hold"):
        icy.sample(3)
