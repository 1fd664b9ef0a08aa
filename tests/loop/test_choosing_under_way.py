"""Contacts that are chosen while the robot walks: with hands, and anew after a push."""

from dataclasses import replace

import numpy as np
import pytest
from loop_rig import rig, slab, timed

import rtplan
from rtplan.contacts.lookahead import Options
from rtplan.contacts.planner import next_contacts
from rtplan.sim.disturbances import Push

# The left foot swings from 0.92 to 1.42 s. Each slab is a lane 0.3 m wide.
LANES = rtplan.load_scenario("paper_push").replace(
    goal={"com": (1.2, 0, 0.8), "tolerance": 0.05},
    gait={
        "order": ["left_foot", "right_foot"],
        "steps": 6,
        "step_time": 0.7,
        "double_support": 0.2,
    },
    terrain=[slab("left", -0.4, 2, 0, 0.01, 0.5), slab("right", -0.4, 2, 0, -0.5, -0.01)],
    duration=5,
)
PUSH = Push(0.8, (0, 35, 0))
CLIMB = rtplan.load_scenario("paper_climb")


def walk_pushed(spoil, scenario=LANES):
    """The outcome, the landings, and each request with its reply."""
    exchanges = []
    with rig(scenario, pushes=[PUSH], period=0.025, solver="riccati", fixed_timing=True) as loop:
        ask, offer = loop.planner.contact_request, loop.planner.offer

        def asking():
            if request := ask():
                exchanges.append([request])
            return request

        def offering(reply):
            exchanges[-1].append(reply)
            offer(spoil(reply) if is_pushed(exchanges[-1][0]) else reply)

        loop.planner.contact_request, loop.planner.offer = asking, offering
        return loop.to_rest(), loop.landings(), exchanges


def is_pushed(request):
    return request.scenario.initial.linear_momentum[1] > 20


def test_after_a_push_the_later_steps_are_chosen_from_where_the_robot_will_be():
    outcome, landings, exchanges = walk_pushed(lambda reply: reply)
    assert (outcome.fall, outcome.reasons, outcome.touchdowns) == (None, {}, 6)
    assert outcome.goal_error < 0.05
    assert np.diff([time for time, _, _ in landings]) == pytest.approx(0.7, abs=0.03)
    request, reply = next(pair for pair in exchanges if is_pushed(pair[0]))
    caught = next(c for c in request.scenario.contacts if c.effector == "left_foot")
    assert caught.position[1] > 0.25
    assert caught.position == pytest.approx(landings[0][2], abs=0.05)
    old, new = exchanges[0][1].contacts[3].position, reply.contacts[2].position
    assert np.linalg.norm(landings[1][2] - new) < np.linalg.norm(landings[1][2] - old) / 2


@pytest.mark.parametrize(
    "spoil",
    [
        lambda reply: replace(reply, contacts=(), refusal="there is no way"),
        lambda reply: replace(reply, contacts=reply.contacts[:-1]),
    ],
    ids=["refused", "wrong"],
)
def test_without_a_good_new_choice_the_old_steps_stay(spoil):
    outcome, _, exchanges = walk_pushed(spoil)
    assert any(is_pushed(request) for request, _ in exchanges)
    assert (outcome.fall, outcome.reasons, outcome.touchdowns) == (None, {}, 6)
    assert outcome.goal_error < 0.05


def test_a_new_choice_that_never_comes_is_no_trouble():
    hasty = timed(LANES, contact_deadline=0.5)
    outcome, _, exchanges = walk_pushed(lambda reply: replace(reply, id=-1), hasty)
    assert any(is_pushed(request) for request, _ in exchanges)
    assert (outcome.fall, outcome.reasons, outcome.touchdowns) == (None, {}, 6)


def test_a_hand_of_the_first_stance_may_let_go_at_once():
    scenario = timed(LANES, rate=10).replace(
        robot=CLIMB.robot,
        contacts=[*LANES.contacts, rtplan.Contact(effector="left_hand", position=(-0.4, 0.4, 1))],
        gait=LANES.gait.replace(optional=["left_hand"]),
        weights={"hand_touch": 5},
    )
    with rig(scenario, period=0.025, solver="riccati") as loop:
        outcome = loop.until(2.3)
        hand = loop.series("active")[:, 2]
    assert (outcome.fall, outcome.reasons, outcome.touchdowns) == (None, {}, 2)
    assert hand[0]
    assert not hand[-1]


def test_steps_that_end_on_a_slick_ledge_come_with_the_hand_that_holds_the_robot_there():
    contacts = next_contacts(CLIMB, 2, Options(contact_solver="search", solver="riccati"))
    landing = {contact.region for contact in contacts if contact.start == 2}
    assert "ledge_2" in landing
    assert any("hold" in region for region in landing)


def misled(toward):
    """The chooser is asked the way to another goal."""
    scenario = LANES.replace(
        gait=LANES.gait.replace(steps=None), terrain=[slab("floor", -31, 2)], duration=None
    )
    with rig(scenario, period=0.025, solver="riccati") as loop:
        ask = loop.planner.contact_request

        def misleading():
            request = ask()
            return request and replace(
                request, scenario=request.scenario.replace(goal={"com": (toward, 0, 0.8)})
            )

        loop.planner.contact_request = misleading
        return loop.until(0.4)


def test_many_steps_that_lead_away_are_given_up_with_the_closest_that_they_came():
    assert misled(-30).notes == ("stopping: the steps get no closer to the goal than 1.20 m",)


def test_a_whole_walk_that_ends_elsewhere_is_not_taken():
    [note] = misled(-0.6).notes
    assert "the chosen contacts fail verification: they end 1." in note
