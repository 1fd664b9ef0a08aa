import numpy as np
import pytest
from builders import BIPED, standing
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from rtplan._core.rollout import states_of
from rtplan._native.scenario import Setting
from rtplan.model.trajectory import Trajectory

STEPS, LIMBS, MASS = 12, 3, 7.0


@pytest.fixture
def given():
    """Arbitrary wrenches on uneven steps, with loads on idle limbs that must be ignored."""
    rng = np.random.default_rng(3)
    return {
        "time": np.append(0, rng.uniform(0.01, 0.3, STEPS).cumsum()),
        "contact_at": rng.integers(-1, 5, (STEPS, LIMBS)),
        "position": rng.normal(size=(5, 3)),
        "rotation": Rotation.from_rotvec(rng.normal(size=(5, 3))).as_matrix(),
        "force": rng.normal(0, 30, (STEPS, LIMBS, 3)),
        "cop": rng.normal(0, 0.1, (STEPS, LIMBS, 2)),
        "torque": rng.normal(size=(STEPS, LIMBS)),
        "initial": rng.normal(size=(3, 3)),
        "body_force": np.array([3.0, -2.0, -MASS * 9.81]),
    }


def roll_out(given, integration):
    push = given["body_force"] + (0, 0, MASS * 9.81)
    scenario = standing(
        robot=BIPED.replace(mass=MASS), external_force=push, integration=integration
    )
    com, linear, angular = (np.tile(first, (STEPS + 1, 1)) for first in given["initial"])
    plan = Trajectory(
        **{key: given[key] for key in ("time", "force", "cop", "torque")},
        **{key: given[key][given["contact_at"]] for key in ("position", "rotation")},
        com=com,
        linear_momentum=linear,
        angular_momentum=angular,
        heading=np.zeros(STEPS + 1),
        effectors=tuple("abc"),
        active=given["contact_at"] >= 0,
    )
    return np.array(states_of(Setting(scenario), plan))


def rates(_, state, given, step):
    com, linear, _ = state.reshape(3, 3)
    force, moment = given["body_force"].copy(), np.zeros(3)
    for limb, contact in enumerate(given["contact_at"][step]):
        if contact >= 0:
            frame, push = given["rotation"][contact], given["force"][step, limb]
            point = given["position"][contact] + frame @ [*given["cop"][step, limb], 0]
            force += push
            moment += np.cross(point - com, push) + frame @ [0, 0, given["torque"][step, limb]]
    return np.concatenate((linear / MASS, force, moment))


def test_the_exact_roll_out_solves_the_differential_equation(given):
    states = roll_out(given, "exact")
    state = given["initial"].ravel()
    for step in range(STEPS):
        span = given["time"][step : step + 2]
        state = solve_ivp(rates, span, state, args=(given, step), rtol=1e-11, atol=1e-11).y[:, -1]
        assert_allclose(states[:, step + 1].ravel(), state, atol=1e-8)


def test_the_euler_roll_out_updates_velocity_then_position_then_spin(given):
    states = roll_out(given, "euler")
    state = given["initial"].copy()
    for step, dt in enumerate(np.diff(given["time"])):
        for part in (1, 0, 2):
            state[part] += dt * rates(0, state, given, step).reshape(3, 3)[part]
        assert_allclose(states[:, step + 1], state, atol=1e-10)


def test_too_few_wrenches_are_refused(given):
    given["force"] = given["force"][1:].copy()
    with pytest.raises(ValueError, match="has the shape"):
        roll_out(given, "exact")
