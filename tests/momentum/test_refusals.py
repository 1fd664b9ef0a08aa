"""An impossible scenario is refused, naming the limit, the effector, the time and the amount."""

import math
import re

import pytest
from builders import (
    BIPED,
    WEIGHT,
    example,
    no_answer,
    on_slope,
    stance,
    standing,
    with_contact,
    with_limbs,
)

import rtplan
from rtplan import Goal, PlanningError, State, Waypoint, examples


def refusal(scenario, method="refined"):
    with pytest.raises(PlanningError) as caught:
        rtplan.plan(scenario, method=method)
    return caught.value


def blamed(error):
    return error.constraint, error.effector, error.time


@pytest.mark.parametrize("method", ["refined", "relaxed", "linearized", "sdp"])
def test_a_foot_out_of_reach_is_named(method):
    robot = BIPED.replace(min_height=None)
    error = refusal(with_contact(standing(robot=robot), 1, start=1, position=(0, -2.29, 0)), method)
    assert blamed(error) == ("reach", "right_foot", 1)
    assert error.amount == pytest.approx(2.4 - 2 * 0.95, abs=1e-3)
    assert "left_foot allows" in str(error)


def test_a_long_step_is_laid_on_the_foot_that_lands_and_not_shared_with_the_other():
    error = refusal(with_contact(example("walk"), 3, position=(2.56, 0.11, 0)))
    assert blamed(error) == ("reach", "right_foot", 2)
    leaning = math.sqrt(0.95**2 - 0.5**2)  # as far from the left foot as min_height allows
    assert error.amount == pytest.approx(math.hypot(2.56 - 0.28 - leaning, 0.5) - 0.95, abs=1e-3)


def test_a_hand_out_of_reach_is_named():
    error = refusal(with_contact(example("climb_with_hands"), 6, position=(0.56, 2.2, 1.1)))
    assert blamed(error)[:2] == ("reach", "left_hand")
    assert 1.2 <= error.time <= 2.6


def test_a_step_too_high_to_stay_above_is_named():
    error = refusal(with_contact(standing(), 1, start=1, position=(0, -0.11, 0.6)))
    assert blamed(error) == ("min_height", "right_foot", 1)
    assert error.amount == pytest.approx(0.6 + 0.5 - 0.95, abs=1e-3)


def test_a_slope_names_the_friction_that_it_takes():
    angle = math.radians(20)
    error = refusal(on_slope(angle, 0.3))
    assert error.constraint == "friction"
    lacking = WEIGHT / 2 * (math.sin(angle) - 0.3 * math.cos(angle))
    assert error.amount == pytest.approx(lacking, rel=0.2)
    needed = float(re.search(r"friction of about ([\d.]*\d)", str(error))[1])
    assert needed == pytest.approx(math.tan(angle), rel=0.05)


def test_weak_legs_lack_their_share_of_the_weight():
    error = refusal(standing(robot=with_limbs(BIPED, max_force=250)))
    assert error.constraint == "max_force"
    assert error.amount == pytest.approx(WEIGHT / 2 - 250, rel=0.1)


def test_a_slow_load_rate_is_named_beside_a_switch():
    jump = example("jump")
    error = refusal(jump.replace(robot=with_limbs(BIPED, load_rate=1000), dt=0.1))
    assert error.constraint == "load_rate"
    assert 0.8 <= error.time <= 1.4


def test_a_contact_that_faces_away_would_have_to_pull():
    error = refusal(standing(contacts=stance(rpy=(math.pi, 0, 0))))
    assert error.constraint == "pull"


@pytest.mark.parametrize("method", ["refined", "linearized"])
def test_standing_beside_the_only_foot_is_out_of_balance(method):
    foot = stance()[0].replace(position=(0, 0.35, 0))
    error = refusal(standing(contacts=[foot]), method)
    assert blamed(error)[:2] == ("balance", "left_foot")
    assert error.amount > 10


def test_a_push_that_friction_holds_but_the_toes_cannot_is_out_of_balance():
    """So far out that the cost is vast, which ECOS solves badly unless it is scaled."""
    assert refusal(standing(external_force=(300, 0, 0))).constraint == "balance"


def test_the_relaxation_only_warns_of_lost_balance():
    foot = stance()[0].replace(position=(0, 0.35, 0))
    warnings = rtplan.plan(standing(contacts=[foot]), method="relaxed").report.warnings
    assert "max_angular_momentum" in warnings[0]


def test_too_much_spin_at_the_start_is_blamed_on_the_start():
    robot = BIPED.replace(max_angular_momentum=10)
    initial = State(com=(0, 0, 0.8), angular_momentum=(0, 12, 0))
    error = refusal(standing(robot=robot, initial=initial))
    assert blamed(error) == ("balance", None, 0)
    assert error.amount == pytest.approx(2)


def test_a_goal_below_min_height_is_missed_by_the_difference():
    error = refusal(standing(goal=Goal(com=(0, 0, 0.3), tolerance=0.05)))
    assert blamed(error) == ("goal", None, 2)
    assert error.amount == pytest.approx(0.5 - 0.3 - 0.05, abs=1e-3)


def test_a_goal_beyond_the_toes_is_blamed_rather_than_balance():
    assert refusal(standing(goal=Goal(com=(0.3, 0, 0.8)))).constraint == "goal"


def test_a_waypoint_above_the_reach_is_missed_by_the_difference():
    error = refusal(standing(waypoints=[Waypoint(time=1, com=(0, 0, 1.2), tolerance=0.01)]))
    assert blamed(error) == ("waypoint", None, 1)
    assert error.amount == pytest.approx(1.2 - math.sqrt(0.95**2 - 0.11**2) - 0.01, abs=1e-3)


def test_of_two_waypoints_at_one_time_the_missed_one_is_named():
    points = [Waypoint(time=1, com=(0, 0, 0.8)), Waypoint(time=1, com=(0, 2, 0.8))]
    assert "waypoint (0.00, 2.00, 0.80)" in str(refusal(standing(waypoints=points)))


def test_a_waypoint_at_the_start_must_be_the_start():
    error = refusal(standing(waypoints=[Waypoint(time=0, com=(0.1, 0, 0.8), tolerance=0.01)]))
    assert blamed(error) == ("waypoint", None, 0)
    assert error.amount == pytest.approx(0.09)


def test_a_falling_robot_cannot_end_at_rest():
    error = refusal(standing(contacts=[], duration=0.5, goal=Goal()))
    assert blamed(error) == ("velocity", None, 0.5)
    assert error.amount == pytest.approx(9.81 * 0.5 - 0.01 * math.sqrt(9.81 * 0.8))


def test_a_fall_past_the_first_landing_is_blamed_on_the_start():
    error = refusal(standing(contacts=stance(start=0.5)))
    assert (error.constraint, error.time) == ("min_height", 0.5)
    assert error.amount == pytest.approx(9.81 * 0.5**2 / 2 - 0.3, abs=1e-3)
    assert "in flight from (0.00, 0.00, 0.80)" in str(error)


def test_a_start_out_of_reach_is_blamed_on_the_start():
    error = refusal(standing(initial=State(com=(0, 0, 1.2))))
    assert error.constraint == "reach"
    assert "starts at (0.00, 0.00, 1.20)" in str(error)


def test_a_refusal_points_at_the_line_of_the_contact(tmp_path):
    text = examples.text("walk").replace("[0.56, -0.11,", "[2.56, -0.11,")
    path = tmp_path / "walk.yaml"
    path.write_text(text, encoding="utf-8")
    error = refusal(rtplan.load_scenario(path))
    assert "[2.56, -0.11," in text.splitlines()[error.line - 1]
    assert str(error).startswith(f"{path}:{error.line}: no plan: ")


def test_a_solver_that_finds_nothing_is_not_passed_off_as_a_limit(monkeypatch):
    monkeypatch.setattr("rtplan.solvers.ecos.solve", no_answer)
    assert blamed(refusal(standing())) == ("solver", None, None)
