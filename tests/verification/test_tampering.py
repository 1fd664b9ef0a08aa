"""The verifier rejects each kind of tampered plan, and a plan of another scenario."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from builders import example, planned, with_contact, with_limbs

import rtplan
from rtplan import Goal, State, Waypoint
from rtplan.momentum.motion import ControlProblem

CLIMB = example("climb_with_hands")
ROBOT = CLIMB.robot
# Step 12 has both feet and both hands in contact; in step 5 the left foot swings.
STANDS, SWINGS = (12, 1), (5, 0)


@pytest.fixture
def plan():
    return planned("climb_with_hands")


def faults(scenario, plan):
    return "\n".join(rtplan.verify(scenario, plan).faults)


def tampered(plan, name, at, change):
    array = getattr(plan, name).copy()
    array[at] = change(array[at])
    return replace(plan, **{name: array})


def test_an_honest_plan_passes(plan):
    verdict = rtplan.verify(CLIMB, plan)
    assert verdict.ok
    assert verdict.faults == verdict.warnings == ()


TAMPERINGS = [
    ("com", 20, lambda x: x + 1e-4, "at 2 s com does not follow"),
    ("com", slice(None), lambda x: x + 1e-4, "at 0 s com does not follow"),
    ("linear_momentum", 20, lambda x: x + 0.01, "linear_momentum does not follow"),
    ("angular_momentum", slice(None), lambda x: 0 * x, "angular_momentum does not follow"),
    ("force", STANDS, lambda x: x * 1.001, "linear_momentum does not follow"),
    ("cop", STANDS, lambda x: x + 1e-3, "angular_momentum does not follow"),
    ("torque", STANDS, lambda x: x + 0.05, "angular_momentum does not follow"),
    ("force", STANDS, lambda _: (61, 0, 100), "at 1.2 s right_foot slips"),
    ("force", STANDS, lambda _: (43, 43, 100), "right_foot slips"),
    ("force", STANDS, lambda _: (0, 0, -1), "right_foot pulls"),
    ("force", STANDS, lambda _: (0, 0, 1801), "right_foot pushes 1 N harder"),
    ("force", SWINGS, lambda _: (0, 0, 1e-9), "left_foot bears a load without touching"),
    ("torque", SWINGS, lambda _: 1e-9, "left_foot bears a load without touching"),
    ("cop", STANDS, lambda _: (-0.081, 0), "right_foot tips"),
    ("cop", STANDS, lambda _: (0, 0.041), "right_foot tips"),
    ("torque", STANDS, lambda _: -30, "right_foot spins"),
    ("position", STANDS, lambda x: x + 1e-4, "right_foot is not at its contact's position"),
    ("rotation", STANDS, lambda x: x * (1, -1, 1), "right_foot is not turned as its contact is"),
    ("active", STANDS, lambda _: False, "right_foot should be in contact"),
    ("active", SWINGS, lambda _: True, "left_foot is in contact, and should not be"),
    ("heading", slice(None), lambda x: x + 0.1, "heading is not that of the feet"),
    ("heading", slice(20, None), lambda x: x + 2 * np.pi, "heading jumps"),
    ("time", slice(None), lambda x: x * 0.99, "not from 0 to 4 s"),
    ("time", 7, lambda x: x + 0.01, "an interval is over dt"),
    ("time", 7, lambda x: x - 0.2, "time does not advance"),
    ("time", 4, lambda x: x + 0.01, "switches between two knots"),
    ("force", STANDS, lambda x: x * np.nan, "force holds a number that is not finite"),
    ("com", 3, lambda x: x + np.inf, "com holds a number that is not finite"),
]


@pytest.mark.parametrize(
    ("name", "at", "change", "fault"), TAMPERINGS, ids=[f"{t[0]}: {t[3]}" for t in TAMPERINGS]
)
def test_a_tampered_plan_is_rejected(plan, name, at, change, fault):
    assert fault in faults(CLIMB, tampered(plan, name, at, change))


@pytest.mark.parametrize("name", ["time", "com", "active", "rotation", "force", "torque"])
def test_an_array_of_the_wrong_shape_is_a_fault(plan, name):
    assert "has the shape" in faults(CLIMB, replace(plan, **{name: getattr(plan, name)[:-1]}))


def test_an_imaginary_part_is_not_dropped(plan):
    assert "cop does not hold real numbers" in faults(CLIMB, replace(plan, cop=plan.cop + 1j))


def test_keyframes_may_have_either_byte_order(plan):
    swapped = plan.keyframes.astype(plan.keyframes.dtype.newbyteorder())
    assert rtplan.verify(CLIMB, replace(plan, keyframes=swapped)).ok


OTHER_SCENARIOS = [
    ({"robot": with_limbs(ROBOT, max_reach=0.7)}, "beyond its reach"),
    ({"robot": with_limbs(ROBOT, offset=(0, 0, 0.5))}, "beyond its reach"),
    ({"robot": with_limbs(ROBOT, load_rate=100)}, "load_rate"),
    ({"robot": ROBOT.replace(min_height=0.79)}, "too close under the CoM"),
    ({"robot": ROBOT.replace(max_angular_momentum=0.01)}, "over max_angular_momentum"),
    ({"robot": ROBOT.replace(mass=60.1)}, "does not follow"),
    ({"gravity": 9.8}, "does not follow"),
    ({"external_force": (0.1, 0, 0)}, "does not follow"),
    ({"integration": "euler"}, "com does not follow"),
    ({"initial": State(com=(0, 0, 0.8), angular_momentum=(0, 0, 0.1))}, "does not follow"),
    ({"friction": 0.05}, "slips"),
    ({"goal": Goal(com=(0.55, 0, 0.9915))}, "the goal is missed"),
    ({"goal": Goal(velocity=(0.05, 0, 0))}, "the final velocity is missed"),
    ({"waypoints": [Waypoint(time=0.05, com=(0, 0.03, 0.8))]}, "at 0.05 s a waypoint is missed"),
]


@pytest.mark.parametrize(("changes", "fault"), OTHER_SCENARIOS, ids=[f for _, f in OTHER_SCENARIOS])
def test_a_plan_is_held_to_the_scenario_that_it_is_verified_against(plan, changes, fault):
    assert fault in faults(CLIMB.replace(**changes), plan)


def test_a_breach_gives_the_value_that_is_reached(plan):
    peak = abs(plan.angular_momentum).max()
    robot = ROBOT.replace(max_angular_momentum=0.99 * peak)
    assert f"angular momentum reaches {peak:.3g} N·m·s" in faults(CLIMB.replace(robot=robot), plan)


def test_a_contact_is_held_to_its_own_friction(plan):
    assert "left_hand slips" in faults(with_contact(CLIMB, 6, friction=0.01), plan)


def test_the_plan_of_another_robot_is_rejected(plan):
    assert "are not the robot's" in faults(example("walk"), plan)


def test_a_relaxed_plan_that_claims_to_be_refined_is_rejected():
    plan = planned("climb_with_hands", "relaxed")
    assert rtplan.verify(CLIMB, plan).ok
    found = faults(CLIMB, replace(plan, report=replace(plan.report, method="refined")))
    assert "over max_angular_momentum" in found
    assert "does not end at rest" in found


def test_margins_are_what_is_left_before_each_limit_the_tightest_first():
    plan = planned("jump")
    margins = rtplan.verify(plan.scenario, plan).margins
    shares = [margin.margin / margin.limit for margin in margins]
    assert shares == sorted(shares)
    (force,) = (margin for margin in margins if margin.constraint == "max_force")
    assert force.margin == pytest.approx(1800 - plan.force[..., 2].max())


def test_a_wrong_roll_out_never_becomes_a_plan(monkeypatch):
    class Wrong(ControlProblem):
        def trajectory(self, iterate):
            iterate.arrays["com"] *= 1.0001
            return super().trajectory(iterate)

    monkeypatch.setattr("rtplan.momentum.planner.ControlProblem", Wrong)
    with pytest.raises(rtplan.PlanningError, match="does not follow"):
        rtplan.plan(example("jump").replace(dt=0.3), method="relaxed")


def test_verification_loads_nothing_of_the_planner():
    code = "import sys, rtplan.verification; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "rtplan.verification.dynamics" in loaded
    planner = ("rtplan._core", "rtplan.momentum", "rtplan.solvers")
    # Cython's generated support for arrays lives there too, and holds no line of this project.
    generated = {"rtplan._core", "rtplan._core._support"}
    assert {name for name in loaded if name.startswith(planner)} <= generated
