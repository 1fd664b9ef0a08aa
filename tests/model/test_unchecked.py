import copy
import dataclasses
import math

import numpy as np
import pytest

import rtplan
from rtplan import Contact, State, Waypoint
from rtplan.model import unchecked
from rtplan.model.scenario import place_of
from rtplan.runtime import RobotState


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        (Contact, {"position": (1.0, 2.0, 3.0), "effector": "foot", "end": 2.0}),
        (State, {"com": (0.0, 0.0, 1.0)}),
        (Waypoint, {"time": 1.0, "com": (0.0, 0.0, 1.0), "tolerance": None}),
    ],
)
def test_an_unchecked_value_cannot_be_told_from_a_checked_one(kind, fields):
    quick, checked = unchecked.made(kind, **fields), kind(**fields)
    assert quick.__getstate__() == checked.__getstate__()
    assert quick.model_dump_json() == checked.model_dump_json()
    assert copy.deepcopy(quick) == quick.replace() == checked


def test_a_changed_scenario_keeps_its_place_in_the_file_and_leaves_the_original():
    walk = rtplan.load_scenario("walk")
    finer = unchecked.changed(walk, dt=0.05, gravity=9.0)
    assert (
        finer.__getstate__() == walk.model_copy(update={"dt": 0.05, "gravity": 9.0}).__getstate__()
    )
    assert place_of(finer, ("contacts", 1)) == place_of(walk, ("contacts", 1)) != (None, None)
    assert walk == rtplan.load_scenario("walk")
    assert "gravity" not in walk.model_fields_set


def test_a_contacts_rotation_does_not_depend_on_what_was_asked_before():
    about_turn = [
        Contact(effector="foot", position=(0, 0, 0), quaternion_wxyz=(zero, zero, 0.0, 0.7))
        for zero in (-0.0, 0.0)
    ]
    for contact in about_turn:
        assert math.atan2(contact.rotation[1, 0], contact.rotation[0, 0]) == math.pi
        with pytest.raises(ValueError, match="read-only"):
            contact.rotation[:] = np.eye(3)


def test_an_amended_record_is_a_frozen_copy():
    margin = rtplan.Margin("reach", None, 1.0, 0.1, 0.9, "m")
    later = unchecked.amended(margin, time=2.0)
    assert (later, margin.time) == (dataclasses.replace(margin, time=2.0), 1.0)
    with pytest.raises(dataclasses.FrozenInstanceError):
        later.time = 3.0


@pytest.mark.parametrize("kind", ["single", "cycle"])
def test_plans_and_samples_made_without_their_constructors_are_whole_and_read_only(kind):
    scenario = rtplan.load_scenario("walk")
    plan = rtplan.plan(scenario, solver="riccati")
    if kind == "cycle":
        now = vars(plan.sample(0))
        names = ["com", "linear_momentum", "angular_momentum", "active", "position", "quaternion"]
        state = RobotState(stamp_ns=0, torso_quaternion=(1, 0, 0, 0), **{n: now[n] for n in names})
        plan = rtplan.Planner(scenario).replan(state).plan
    for value in (plan, plan.sample(0.5)):
        assert vars(value).keys() == {field.name for field in dataclasses.fields(value)}
    arrays = [value for value in vars(plan).values() if isinstance(value, np.ndarray)]
    assert [array.flags.writeable for array in arrays] == [False] * 15
