"""Swings in planned motions, in their files and under verification."""

import math
from dataclasses import replace

import numpy as np
import pytest
from builders import random_motion, standing
from limb_scenes import HUMANOID, wall

import rtplan
from rtplan import Contact


@pytest.fixture(scope="module")
def walk():
    return rtplan.plan(rtplan.load_scenario("walk"))


@pytest.mark.parametrize("seed", range(8))
def test_the_arrays_hold_each_limb_where_the_sampler_has_it(seed):
    plan = rtplan.plan(random_motion(seed))
    sample = plan.sample(plan.time[:-1])
    assert not plan.active.all()
    assert sample.position == pytest.approx(plan.position, abs=1e-12)
    assert sample.rotation == pytest.approx(plan.rotation, abs=1e-12)


def test_an_unused_hand_rides_on_a_torso_that_turns_on_through_pi():
    yaws = 2.4 + 0.3 * np.arange(6)
    contacts = []
    for index, yaw in enumerate([yaws[0], *yaws, yaws[-1]]):
        name, side = (("left_foot", 0.11), ("right_foot", -0.11))[index % 2]
        contacts.append(
            Contact(
                effector=name,
                position=(-side * math.sin(yaw), side * math.cos(yaw), 0),
                rpy=(0, 0, math.remainder(yaw, 2 * math.pi)),
                start=max(0.8 * (index - 1), 0),
                end=0.8 * index + 0.3 if index < 6 else None,
            )
        )
    plan = rtplan.plan(standing(robot=HUMANOID, contacts=contacts, duration=6))
    times = np.linspace(0, 6, 3001)
    sample = plan.sample(times)
    assert sample.heading[[0, -1]] == pytest.approx(yaws[[0, -1]])
    feet = np.unwrap(np.arctan2(sample.rotation[:, :2, 1, 0], sample.rotation[:, :2, 0, 0]), axis=0)
    assert sample.heading == pytest.approx(feet.mean(axis=1), abs=2e-3)
    assert sample.heading_rate == pytest.approx(np.gradient(sample.heading, times), abs=1e-3)

    hand = plan.effectors.index("left_hand")
    lever = sample.position[:, hand] - sample.com
    in_torso = (lever[:, 0] + 1j * lever[:, 1]) * np.exp(-1j * sample.heading)
    assert abs(in_torso - (0.175 + 0.2j)).max() < 1e-3
    assert sample.angular_velocity[:, hand, 2] == pytest.approx(sample.heading_rate, abs=1e-3)


def test_a_wall_across_the_walk_is_refused_by_name(tmp_path):
    walk = rtplan.load_scenario("walk")
    path = tmp_path / "walled.yaml"
    rtplan.save_scenario(walk.replace(terrain=[wall(0.37, (0, 2), name="door")]), path)
    with pytest.raises(rtplan.PlanningError, match="_foot passes through region 'door'") as refusal:
        rtplan.plan(rtplan.load_scenario(path))
    error = refusal.value
    assert (error.constraint, error.effector in walk.robot.effectors) == ("swing", True)
    assert "door" in path.read_text().splitlines()[error.line - 1]


def test_a_resting_hand_in_a_wall_is_only_a_warning():
    scenario = rtplan.load_scenario("walk")
    shelf = wall(0.5, (0.5, 1), name="shelf")
    plan = rtplan.plan(scenario.replace(robot=HUMANOID, terrain=[shelf]))
    assert "_hand passes through region 'shelf'" in " ".join(plan.report.warnings)


def test_a_plan_for_flat_ground_fails_against_a_fence_that_a_new_plan_clears(walk):
    fenced = walk.scenario.replace(terrain=[wall(0.37, (0, 0.15), name="fence")])
    assert "region 'fence' on its swing" in " ".join(rtplan.verify(fenced, walk).faults)
    assert rtplan.verify(fenced, rtplan.plan(fenced)).ok


def _swinging_row(plan):
    return np.flatnonzero(plan.keyframes[:, 8:11].any(axis=1))[0]


def _changed(plan, row, column, by):
    keyframes = plan.keyframes.copy()
    keyframes[row, column] += by
    return {"keyframes": keyframes}


def _with_twin(plan):
    row = _swinging_row(plan)
    twin = plan.keyframes[row].copy()
    twin[8] += 1
    offsets = plan.keyframe_offsets + (plan.keyframe_offsets > row)
    return {"keyframes": np.insert(plan.keyframes, row, twin, axis=0), "keyframe_offsets": offsets}


@pytest.mark.parametrize(
    ("tamper", "words"),
    [
        (lambda plan: _changed(plan, _swinging_row(plan), 3, 0.01), "not where its keyframes put"),
        (lambda plan: _changed(plan, 0, 8, 0.1), "moves in contact"),
        (lambda plan: _changed(plan, 1, 4, 0.1), "unit length"),
        (lambda plan: _changed(plan, 1, 0, 50), "out of order"),
        (lambda plan: _changed(plan, -1, 0, -0.1), "do not span the plan"),
        (lambda plan: _changed(plan, 1, 1, np.nan), "not finite"),
        (_with_twin, "jerks in the air"),
        (lambda plan: {"keyframe_offsets": plan.keyframe_offsets + 2**32}, "points outside"),
        (
            lambda plan: {"keyframe_offsets": plan.keyframe_offsets[:-1]},
            "the swings do not fit the plan",
        ),
        (lambda plan: {"keyframe_offsets": None}, "has no swings"),
    ],
)
def test_verification_finds_tampered_swings(walk, tamper, words):
    assert words in " ".join(rtplan.verify(walk.scenario, replace(walk, **tamper(walk))).faults)


@pytest.mark.parametrize("suffix", [".npz", ".json"])
def test_a_saved_plan_samples_exactly_as_it_did(walk, tmp_path, suffix):
    walk.save(tmp_path / f"walk{suffix}")
    times = np.linspace(0, walk.time[-1] + 1, 200)
    loaded = rtplan.load_plan(tmp_path / f"walk{suffix}").sample(times)
    for name, values in vars(walk.sample(times)).items():
        assert np.array_equal(getattr(loaded, name), values), name
