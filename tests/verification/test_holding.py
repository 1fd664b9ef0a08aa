"""The wrenches that hold a final stance, against a cone program on ECOS."""

import math

import ecos
import numpy as np
import pytest
from builders import BIPED, standing
from scipy.sparse import csc_matrix
from scipy.spatial.transform import Rotation

from rtplan import InputError, holding
from rtplan.holding import holding_wrenches
from rtplan.model.trajectory import Trajectory

MASS, HEIGHT, GRAVITY = BIPED.mass, BIPED.com_height, 9.81
WEIGHT = MASS * GRAVITY
UNIT = np.repeat([WEIGHT, WEIGHT * HEIGHT], 3)
FOOT = BIPED.effectors["left_foot"].replace(side=None, max_force=None)
POINT = FOOT.replace(cop_x=(0, 0), cop_y=(0, 0), torsion=0)


def wrenches(rotation, force, cop, torque):
    lever = (rotation[..., :2] @ cop[..., None])[..., 0]
    return np.concatenate(
        (force, np.cross(lever, force) + torque[..., None] * rotation[..., 2]), -1
    )


def final_stance(limbs, external_force, com, **loads):
    """A scenario, and a plan of one interval in which every limb touches."""
    robot = BIPED.model_copy(update={"effectors": limbs, "step": None})
    scenario = standing().model_copy(update={"robot": robot, "external_force": external_force})
    plan = Trajectory(
        time=np.arange(2.0),
        com=np.array([com, com]),
        linear_momentum=np.zeros((2, 3)),
        angular_momentum=np.zeros((2, 3)),
        heading=np.zeros(2),
        effectors=tuple(limbs),
        active=np.ones((1, len(limbs)), bool),
        **{key: np.array([values]) for key, values in loads.items()},
    )
    return scenario, plan


def seeded_stance(seed):
    """Soles and points, on slopes and walls, whose last wrenches are far from balance.

    The external force and the CoM are where some loads within or on the limits would hold them,
    or, for two seeds in three, somewhat off that.
    """
    rng = np.random.default_rng(seed)
    count, tilt = rng.integers(1, 6), rng.choice([0.0, 0.3, 1.2])
    sole = FOOT.replace(cop_x=(-0.05, 0.12), torsion=rng.choice([0.0, 0.02]))
    limbs = [POINT if rng.random() < seed % 4 / 3 else sole for _ in range(count)]
    friction = rng.uniform(0.05, 1.0, count)
    position = rng.uniform(-0.3, 0.3, (count, 3)) * (1, 1, tilt)
    rotation = Rotation.from_euler("xyz", rng.uniform(-1, 1, (count, 3)) * (tilt, tilt, 3))
    rotation = rotation.as_matrix()

    def loads():
        normal = rng.dirichlet(np.ones(count)) * WEIGHT * (rng.random(count) < 0.9)
        shares, turn = rng.uniform(-1.3, 1.3, (4, count)).clip(-1, 1), rng.uniform(0, 7, count)
        shear = friction * shares[0] * (np.cos(turn), np.sin(turn))
        local = (np.vstack((shear, np.ones(count))) * normal).T
        edges = np.array([(limb.cop_x, limb.cop_y) for limb in limbs])
        cop = edges.mean(axis=2) + np.diff(edges)[..., 0] / 2 * shares[1:3].T
        torque = shares[3] * [limb.torsion for limb in limbs] * normal
        return normal, (rotation @ local[..., None])[..., 0], cop, torque

    normal, *held = loads()
    limbs = [
        limb.replace(max_force=max(most, 1.0) * rng.choice([1.0, 1.2, 9.0]))
        for limb, most in zip(limbs, normal, strict=True)
    ]
    held = wrenches(rotation, *held)
    force, moment = held[:, :3].sum(0), (held[:, 3:] + np.cross(position, held[:, :3])).sum(0)
    com = (np.cross(force, moment) / max(force @ force, 1.0)) + HEIGHT * force / WEIGHT
    com += rng.normal(size=3) * (0.0, 0.01, 0.1)[seed % 3]
    _, last_force, cop, torque = loads()
    names = tuple(f"limb{i}" for i in range(count))
    scenario, plan = final_stance(
        dict(zip(names, limbs, strict=True)),
        tuple((0, 0, WEIGHT) - force),
        com,
        position=position,
        rotation=rotation,
        force=last_force,
        cop=cop,
        torque=torque,
    )
    return scenario, friction.tolist(), plan


def imbalance(scenario, plan, held):
    moments = held[:, 3:] + np.cross(plan.position[-1] - plan.com[-1], held[:, :3])
    force = held[:, :3].sum(axis=0) + scenario.external_force - (0, 0, WEIGHT)
    return np.r_[force, moments.sum(axis=0)] / UNIT


def least_imbalance(scenario, friction, plan):
    """By ECOS, with each shear acting at the last interval's centre of pressure.

    Each contact has a normal force n, two shears in a disc of radius n, and three moments within
    ±n. Returns the true imbalance of those loads.
    """
    limbs, count = list(scenario.robot.effectors.values()), len(friction)
    pick, cop, rotation = np.eye(6 * count + 1), plan.cop[-1], plan.rotation[-1]
    edges = np.array([(limb.cop_x, limb.cop_y) for limb in limbs])
    middle, half = edges.mean(axis=2), np.diff(edges)[..., 0] / 2

    def to_wrenches(loads, shear_at):
        n, grip = loads[:, :1], np.c_[friction]
        local, tipping = np.c_[grip * loads[:, 1:3], n], middle * n + half * loads[:, 3:5]
        twist = [limb.torsion for limb in limbs] * loads[:, 5]
        twist += shear_at[:, 0] * local[:, 1] - shear_at[:, 1] * local[:, 0]
        both = np.stack((local, np.c_[tipping[:, 1], -tipping[:, 0], twist]), axis=1)
        return WEIGHT * (both @ rotation.transpose(0, 2, 1)).reshape(count, 6)

    at_rest = imbalance(scenario, plan, np.zeros((count, 6)))
    rows, constants = [], []
    for first, limb in zip(range(0, 6 * count, 6), limbs, strict=True):
        rows += [pick[first] + s * pick[first + i] for i in (3, 4, 5) for s in (1, -1)]
        rows += [-pick[first]]
        constants += [0] * 6 + [limb.max_force / WEIGHT]
    rows += [pick[6 * c + i] for c in range(count) for i in range(3)] + [pick[-1]]
    constants = np.r_[constants, np.zeros(3 * count + 1), at_rest]
    cones, least = {"l": 7 * count, "q": [3] * int(count) + [7]}, math.inf
    for _ in range(6):
        each = [imbalance(scenario, plan, to_wrenches(x[:-1].reshape(-1, 6), cop)) for x in pick]
        matrix = csc_matrix(-np.vstack((rows, (each - at_rest).T)))
        loads = ecos.solve(pick[-1], matrix, constants, cones, verbose=False)["x"][:-1]
        loads = loads.reshape(-1, 6)
        cop = middle + half * (loads[:, 3:5] / np.maximum(loads[:, :1], 1e-9)).clip(-1, 1)
        least = min(least, np.linalg.norm(imbalance(scenario, plan, to_wrenches(loads, cop))))
        if least < 1e-6:
            break
    return least


def assert_within_limits(scenario, friction, plan, held):
    local = held.reshape(-1, 2, 3) @ plan.rotation[-1]
    for limb, grip, (force, moment) in zip(
        scenario.robot.effectors.values(), friction, local, strict=True
    ):
        assert -1e-6 <= force[2] <= limb.max_force + 1e-6
        assert math.hypot(*force[:2]) <= grip * force[2] + 1e-6
        if force[2] < 1e-3:
            assert abs(moment).max() < 1e-3
            continue
        x, y = -moment[1] / force[2], moment[0] / force[2]
        assert limb.cop_x[0] - 1e-8 <= x <= limb.cop_x[1] + 1e-8
        assert limb.cop_y[0] - 1e-8 <= y <= limb.cop_y[1] + 1e-8
        assert abs(moment[2] - x * force[1] + y * force[0]) <= limb.torsion * force[2] + 1e-6


def test_a_stance_is_held_within_its_limits_whenever_ecos_holds_it():
    found = 0
    for seed in range(150):
        scenario, friction, plan = stance = seeded_stance(seed)
        try:
            held = holding_wrenches(*stance)
        except InputError:
            assert least_imbalance(*stance) > 1e-5, seed
        else:
            found += 1
            assert np.linalg.norm(imbalance(scenario, plan, held)) <= 1e-5, seed
            assert_within_limits(scenario, friction, plan, held)
    assert 30 < found < 120


def on_one_sole(push=0.0):
    """The sole's own wrench holds the weight and the push."""
    force = np.array([-push, 0, WEIGHT])
    return final_stance(
        {"foot": FOOT.replace(max_force=2 * WEIGHT)},
        (push, 0, 0),
        HEIGHT * force / WEIGHT + (0.03, 0, 0),
        position=[(0, 0, 0)],
        rotation=[np.eye(3)],
        force=[force],
        cop=[(0.03, 0)],
        torque=[0],
    )


def test_wrenches_that_already_hold_stay_as_they_are():
    scenario, plan = on_one_sole(push=30.0)
    last = wrenches(plan.rotation[-1], plan.force[-1], plan.cop[-1], plan.torque[-1])
    assert holding_wrenches(scenario, [0.6], plan) == pytest.approx(last, abs=1e-6)
    with pytest.raises(InputError, match=r"cannot hold: .* N·m unbalanced"):
        holding_wrenches(scenario, [0.01], plan)


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ({"cop_x": (-0.02, 0.02)}, "could not tell"),
        ({"cop_y": (0.01, 0.02)}, "could not tell"),
        ({"max_force": WEIGHT - 1}, "could not tell"),
        ({"friction": 0.01}, "could not tell"),
        ({"twist": 0.03 * WEIGHT}, "could not tell"),
        ({"twist": 0.1}, "0.1 N·m unbalanced"),
        ({"twist": math.nan}, "could not tell"),
    ],
)
def test_wrong_wrenches_from_the_solver_are_never_returned(monkeypatch, limit, words):
    (scenario, plan), limit = on_one_sole(push=30.0), dict(limit)
    held = holding_wrenches(scenario, [0.6], plan)
    held[0, 5] += limit.pop("twist", 0.0)
    friction, limbs = [limit.pop("friction", 0.6)], scenario.robot.effectors
    limbs["foot"] = limbs["foot"].replace(**limit)
    monkeypatch.setattr(holding, "nearest_holding", lambda *_: held)
    with pytest.raises(InputError, match=words):
        holding_wrenches(scenario, friction, plan)
