"""Values built in Python are checked like those from files, and refused in plain words."""

import copy
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtplan
from rtplan.errors import format_key
from rtplan.model.spelling import describe_non_number

FOOT = {"kind": "foot", "max_reach": 1, "frame": {"link": "ankle"}}
FIELDS = {
    "robot": {"mass": 1, "com_height": 1, "step": {"max_yaw": 1}, "effectors": {"foot": FOOT}},
    "duration": 2,
    "initial": {"com": [0, 0, 1]},
    "goal": {"heading": 0},
    "waypoints": [{"time": 1, "com": [0, 0, 1]}],
    "weights": {"speed": 1},
    "contacts": [{"effector": "foot", "position": [0, 0, 0]}],
    "terrain": [{"vertices": [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], "allow": ["foot"]}],
    "gait": {"order": ["foot"], "steps": 1, "step_time": 1, "double_support": 0.2},
}
LIMB = ("robot", "effectors", "foot")
VERTICES = ("terrain", 0, "vertices")


def build(key, value):
    block = fields = copy.deepcopy(FIELDS)
    for part in key[:-1]:
        block = block[part]
    block[key[-1]] = value
    return rtplan.Scenario(**fields)


def keys_of(value, path=()):
    entries = value.items() if isinstance(value, dict) else enumerate(value)
    for part, item in entries:
        yield (*path, part)
        if isinstance(item, dict | list):
            yield from keys_of(item, (*path, part))


CASES = [
    (("robot", "mass"), 0, "must be above 0, not 0"),
    (("robot", "mass"), 10**5000, "beyond the limit"),
    (("robot", "mass"), np.float32("inf"), "finite"),
    (("robot", "format"), 2, "robot format 2 is newer"),
    (("robot", "comHeight"), 1, "did you mean 'com_height'?"),
    (("robot", "step", "max_yaw"), 30, "looks like degrees"),
    (("robot", "effectors"), {}, "must not be empty"),
    (("robot", "effectors"), [FOOT], "a mapping of names to entries, not a list"),
    (("robot", "effectors"), {f"f{i}": FOOT for i in range(33)}, "limit of 32 entries"),
    (("robot", "effectors", "a\n"), FOOT, "control character"),
    ((*LIMB, "kind"), "Foot", "did you mean 'foot'?"),
    ((*LIMB, "cop_x"), [1, -1], "must be [min, max]"),
    ((*LIMB, "frame", "lnk"), "a", "did you mean 'link'?"),
    ((*LIMB, "frame", "link"), 3, "must be text, not 3"),
    ((*LIMB, "frame", "link"), "a" * 201, "limit of 200 characters"),
    (("friction",), -1, "must be at least 0, not -1"),
    (("initial",), [0, 0, 1], "a mapping with keys such as com"),
    (("initial", "com"), [0, 0], "must hold 3 numbers, not 2"),
    (("goal", "heading"), 90, "1.5708"),
    (("weights", "zzz"), 1, "known: speed, tracking"),
    (("waypoints", 0, "time"), 3, "after the plan's end"),
    (("contacts",), {}, "must be a list, not a mapping"),
    (("contacts", 0, "pos"), [0, 0, 0], "did you mean 'position'?"),
    (("contacts", 0, "quaternion_wxyz"), [0, 0, 0, 0], "is no rotation"),
    (("contacts", 0, "region"), "region_1", "did you mean 'region_0'?"),
    (("contacts", 0, "end"), 1, "only the first stance"),
    (VERTICES, [[0, 0, 0], [1, 0, 0], [2, 0, 0]], "degenerate"),
    (VERTICES, [[0, 0, 0], [1, 0, 0], [1, 1, 0.1], [0, 1, 0]], "not planar"),
    (VERTICES, [[0, 0, 0], [1, 0, 0], [0.2, 0.2, 0], [0, 1, 0]], "concave"),
    (("gait", "steps"), 1.5, "a whole number, not 1.5"),
    (("gait", "order", 0), "fot", "did you mean 'foot'?"),
]


@pytest.mark.parametrize(("key", "value", "cause"), CASES, ids=[format_key(c[0]) for c in CASES])
def test_a_bad_value_is_named(key, value, cause):
    with pytest.raises(rtplan.InputError, match=re.escape(cause)) as caught:
        build(key, value)
    assert caught.value.key == key


def test_a_misspelt_key_beats_the_missing_one_and_a_newer_format_beats_both():
    with pytest.raises(rtplan.InputError, match=r"^masss: unknown key"):
        rtplan.Robot(masss=1)
    with pytest.raises(rtplan.InputError, match=r"^format: robot format 2"):
        rtplan.Robot(masss=1, format=2)


def test_names_that_only_look_alike_are_told_apart():
    scenario = build(("robot", "effectors", "pi\xe9"), FOOT)
    with pytest.raises(rtplan.InputError, match=re.escape(r"'pie\u0301'; its accents")):
        scenario.replace(contacts=[{"effector": "pie\u0301", "position": (0, 0, 0)}])


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("-0,25", "write -0.25"),
        ("0,125", "write 0.125"),
        ("1.234,5", "thousands separators"),
        ("1_000", "thousands separators"),
        ("1e-3", "without quotes"),
        ("−0.5", "write -0.5"),
        ("0.5,", "ends in a comma"),
        ("9.81 m/s²", "has a unit"),
        ("90 deg", "1.5708"),
        ("0x10", "must be a number, not '0x10'"),
    ],
)
def test_a_number_typed_another_way_gets_advice(text, advice):
    assert advice in describe_non_number(text)


_JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda junk: (
        st.lists(junk, max_size=4) | st.dictionaries(st.text(max_size=5), junk, max_size=2)
    ),
    max_leaves=6,
)


@settings(derandomize=True, deadline=None, max_examples=400, database=None)
@given(key=st.sampled_from(list(keys_of(FIELDS))), junk=_JUNK)
def test_any_value_anywhere_is_accepted_or_refused_in_our_own_words(key, junk):
    cause = ""
    try:
        build(key, junk)
    except rtplan.InputError as error:
        cause = error.cause
    assert not re.search("should|Value error|^cannot be", cause)
