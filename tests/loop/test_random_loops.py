"""Seeded motions and orders that nobody tuned the loop for."""

import contextlib

import numpy as np
import pytest
from builders import random_motion
from loop_rig import BRISK, rig, slow

from rtplan import InputError
from rtplan.footsteps.scripted import Script


@pytest.mark.parametrize("seed", range(40))
def test_steps_put_together_again_are_the_scenario_s_contacts(seed):
    scenario = random_motion(seed)
    script, names = Script(scenario), list(scenario.robot.effectors)
    schedule = script.schedule.until(0)
    for step in range(1, script.steps + 1):
        assert np.isinf(schedule.phases["end"]).sum() == 2
        schedule.graft(script.schedule, step, step)
    rebuilt, given = (
        {(c.effector, c.start, c.end, c.position) for c in contacts}
        for contacts in (schedule.contacts(names), scenario.contacts)
    )
    assert rebuilt == given


@pytest.mark.parametrize("seed", range(4))
def test_a_random_walk_climb_run_or_jump_is_followed(seed):
    scenario = slow(random_motion(seed).replace(integration="exact"))
    with rig(scenario, solver="riccati") as loop:
        outcome = loop.running.run()
    assert (outcome.fall, outcome.standing) == (None, True)
    assert outcome.touchdowns == len(scenario.contacts) - 2
    assert outcome.goal_error < 0.03


@pytest.mark.parametrize("seed", range(3))
def test_orders_at_random_moments_never_make_the_reference_jump(seed):
    random = np.random.default_rng(seed)
    with rig(slow(BRISK), solver="riccati", period=0.01) as loop:
        for _ in range(8):
            loop.until(loop.running.time + random.uniform(0.05, 0.9))
            order = random.choice(["set_velocity", "set_velocity", "stop", "start"])
            velocity = random.uniform(-1, 1, 3) * (0.4, 0.1, 0.5) if order == "set_velocity" else ()
            with contextlib.suppress(InputError):
                getattr(loop.planner, order)(*velocity)
        loop.planner.stop()
        outcome = loop.to_rest()
    assert (outcome.fall, outcome.standing) == (None, True)
    assert "FAULT" not in outcome.statuses
    assert loop.jumps()[2] < 2e-3
