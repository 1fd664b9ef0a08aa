"""A planner that begins afresh puts the scenario where it was, or refuses to walk on it."""

import signal
from dataclasses import replace

import numpy as np
import pytest
from loop_rig import BRISK, first_steps, rig, slab, slow, standing_state, timed

import rtplan
from rtplan import InputError
from rtplan.loop.frame import KeptFrame, frame_path
from rtplan.mpc.planner import frame_of
from rtplan.runtime import Writer

STONES = slow(timed(rtplan.load_scenario("stones_and_flat"), contact_deadline=100))
STEPS = slow(first_steps(BRISK, 4))
OFFSET = np.array([5.0, -3.0, 1.0])
CONTROLLER = Writer(
    effectors=(), simulated=True, running=True, pid=7, epoch=1, messages=1, heartbeat_ns=0
)


def shifted(scenario):
    return scenario.replace(
        contacts=[each.replace(position=each.position + OFFSET) for each in scenario.contacts],
        terrain=[
            each.replace(vertices=(each.vertices + OFFSET).tolist()) for each in scenario.terrain
        ],
        initial={"com": scenario.initial.com + OFFSET},
        goal=scenario.goal.replace(com=scenario.goal.com and scenario.goal.com + OFFSET),
    )


@pytest.fixture
def order(command, channel):
    return lambda *words: command("send", "--channel", channel, *words)


def test_a_planner_killed_on_the_stones_resumes_in_the_old_frame(planner, channel, order):
    child = planner(STONES, "--relative", "--start")
    with rig(shifted(STONES), channel=channel) as loop:
        loop.until(1)
        child.end(signal.SIGKILL)
        assert 0.2 < loop.until(5).com[0] - OFFSET[0] < 0.95
        child = planner(STONES, "--relative")
        loop.until(5.3)
        assert order("start").code == 0
        outcome = loop.to_rest(15)
    assert (outcome.fall, outcome.arrived) == (None, True), outcome
    assert "resuming" in child.said


@pytest.mark.parametrize("options", [["--relative"], []])
def test_an_odometry_reset_while_the_planner_was_dead_loses_the_frame(
    planner, channel, order, options
):
    child = planner(STEPS, *options, "--start")
    with rig(STEPS, channel=channel) as loop:
        loop.until(0.1)
        child.end(signal.SIGKILL)
        loop.until(3)
        loop.spoil_states(lambda state: replace(state, odometry_resets=1))
        child = planner(STEPS, *options, "--start")
        before = loop.until(3.1).touchdowns
        assert loop.until(4.5).touchdowns == before
        assert "not starting: the scenario's frame is lost: the odometry was reset" in child.said
        assert order("start").code == 2
        # Level ground is the same in any frame.
        assert order("velocity", 0.1, 0, 0).code == 0
        assert "under way" in order("anchor").err


def test_after_a_restart_of_the_controller_it_must_be_anchored_again(planner, channel, order):
    planner(STEPS, "--relative", "--start")
    with rig(STEPS, channel=channel) as loop:
        assert loop.until(0.8).touchdowns == 1
    with rig(shifted(STEPS), channel=channel) as loop:
        loop.until(0.2)
        refused = order("start")
        assert (refused.code, "the controller has restarted" in refused.err) == (2, True)
        assert (order("anchor").code, order("start").code) == (0, 0)
        outcome = loop.to_rest()
    assert (outcome.fall, outcome.touchdowns) == (None, 4)


def begun(scenario, kept, world):
    planner = rtplan.Planner(scenario, relative=True)
    kept.restore(planner, CONTROLLER, 0)
    planner.replan(standing_state(world))
    return planner


def anchored(channel):
    kept = KeptFrame(channel, STEPS, [].append, relative=True)
    planner = begun(STEPS, kept, shifted(STEPS))
    assert frame_of(planner) is None
    planner.start()
    kept.keep(planner, CONTROLLER)
    return kept


def test_a_new_planner_in_the_same_process_or_with_other_weights_resumes(channel):
    kept, retuned = anchored(channel), STEPS.replace(weights={"cop": 2})
    for each in (kept, KeptFrame(channel, retuned, [].append, relative=True)):
        frame, _ = frame_of(begun(retuned, each, STEPS))
        assert frame.offset == pytest.approx(OFFSET)


@pytest.mark.parametrize(
    ("stored", "cause"),
    [(None, "terrain have changed"), ("{", "not JSON"), ('{"format": 2}', "upgrade rtplan")],
)
def test_another_terrain_or_an_unreadable_frame_is_refused(channel, stored, cause):
    anchored(channel)
    if stored:
        frame_path(channel).write_text(stored)
    other = STEPS.replace(terrain=[slab("floor", -1, 2)])
    planner = begun(other, KeptFrame(channel, other, [].append, relative=True), STEPS)
    for move in (
        planner.start,
        lambda: planner.set_goal(1, 0, 0.8),
        lambda: planner.set_velocity(0.1),
    ):
        with pytest.raises(InputError, match=cause):
            move()
    planner.set_terrain([slab("seen", -1, 2)])
    planner.set_velocity(0.1)
    assert (planner.activity, frame_of(planner)) == ("walking", None)


def test_a_stance_of_another_shape_is_not_anchored():
    planner, state = rtplan.Planner(STONES, relative=True), standing_state(STONES)
    planner.replan(replace(state, position=np.add(state.position, [(0.14, 0, 0), (-0.14, 0, 0)])))
    with pytest.raises(InputError, match=r"_foot is 0\.14 m out of place"):
        planner.start()
    assert frame_of(planner) is None
