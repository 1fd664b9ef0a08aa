"""Workspaces and force limits, against closed forms and a second opinion."""

import numpy as np
import pytest
from builders import BIPED, WEIGHT, moved, random_motion, standing, with_limbs
from physics import assert_physical
from scipy.spatial.transform import Rotation
from terrains import slab, walking

import rtplan


def excesses(plan, key):
    """Of each bound at each contact, as the docs define them."""
    found = []
    for step, e in np.argwhere(plan.active):
        limb = plan.scenario.robot.effectors[plan.effectors[e]]
        for knot in (max(step, 1), step + 1) if key == "workspace" else (step,):
            torso = Rotation.from_euler("z", plan.heading[knot])
            extension = plan.position[step, e] - plan.com[knot] - torso.apply(limb.offset)
            vector = extension if key == "workspace" else plan.force[step, e]
            for bound in getattr(limb, key):
                axes = plan.rotation[step, e] if bound.frame == "sole" else torso.as_matrix()
                found.append(np.dot(bound.normal, vector @ axes) - bound.limit)
    return np.array(found)


def with_bound(scenario, key, **bound):
    return scenario.replace(robot=with_limbs(scenario.robot, **{key: [bound]}))


@pytest.mark.parametrize("key", ["workspace", "force_limits"])
@pytest.mark.parametrize("seed", [0, 1, 4, 5])
def test_a_random_bound_that_cuts_into_a_plan_is_kept_and_verified(seed, key):
    rng, scenario = np.random.default_rng(seed), moved(random_motion(seed), yaw=seed)
    bound = {"normal": rng.normal(size=3) * (1, 0.2, 0.2), "frame": ("torso", "sole")[seed % 2]}
    free = rtplan.plan(with_bound(scenario, key, **bound, limit=1e6))
    used = excesses(free, key).max() + 1e6
    limit = used - 0.03 * np.ptp(excesses(free, key))
    tight = with_bound(scenario, key, **bound, limit=limit, cause="the test's joint")
    plan = rtplan.plan(tight, solver=("ecos", "riccati")[seed // 4])
    assert_physical(plan)
    assert -0.2 * (used - limit) < excesses(plan, key).max() < 1e-3 * (used - limit)
    assert "the test's joint" in " ".join(rtplan.verify(tight, free).faults)


def test_a_force_limit_puts_the_rest_of_the_weight_on_the_other_foot():
    weak = BIPED.effectors["left_foot"].replace(force_limits=[{"normal": (0, 0, 2), "limit": 400}])
    robot = BIPED.replace(effectors={**BIPED.effectors, "left_foot": weak})
    com = {"com": (0, -0.03, 0.8)}
    plan = rtplan.plan(standing(robot=robot, initial=com, goal=com))
    assert plan.force[10, :, 2] == pytest.approx((200, WEIGHT - 200), abs=2)


@pytest.mark.parametrize(
    ("key", "bound", "words"),
    [
        ("workspace", {"normal": (1, 0, 0), "limit": -0.3}, "beyond what the hip allows"),
        ("force_limits", {"normal": (0, 0, 1), "limit": 0.3 * WEIGHT}, "than the hip allows"),
    ],
)
def test_a_refusal_quotes_the_bounds_cause(key, bound, words):
    with pytest.raises(rtplan.PlanningError, match=words) as refusal:
        rtplan.plan(with_bound(standing(goal={}), key, **bound, cause="the hip"))
    assert refusal.value.constraint == key


def test_chosen_steps_stay_inside_the_workspace():
    walk = walking([slab(-0.3, 2)], (1, 0, 0), 6)
    free = rtplan.plan(with_bound(walk, "workspace", normal=(1, 0, 0), limit=9))
    limit = 0.8 * (excesses(free, "workspace").max() + 9)
    plan = rtplan.plan(with_bound(walk, "workspace", normal=(1, 0, 0), limit=limit))
    assert excesses(plan, "workspace").max() < 1e-4


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"workspace": [{"normal": (0, 0, 0), "limit": 1}]}, r"workspace\[0\].normal: must not"),
        ({"force_limits": [{"normal": (0, 0, 1), "limit": 0}]}, "limit: must be above 0"),
        ({"workspace": [{"normal": (0, 0, 1), "limit": 1}] * 33}, "32"),
        ({"sole": ((0.1, -0.1), (0, 0))}, r"sole: must be \[min, max\]"),
        ({"heel_lift": 30}, "degrees"),
    ],
)
def test_a_bad_limit_is_explained(keys, words):
    with pytest.raises(rtplan.InputError, match=words):
        with_limbs(BIPED, **keys)


def test_a_cop_beyond_the_sole_and_a_heel_lift_without_step_limits_are_accepted():
    robot = with_limbs(rtplan.load_robot("g1"), cop_x=(-0.12, 0.12)).replace(step=None)
    plan = rtplan.plan(rtplan.load_scenario("g1_walk").replace(robot=robot))
    assert plan.heel_lift is None
