"""The search for decimal commas passes over JSON's strings, whatever they escape."""

import json
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtplan import InputError
from rtplan.files.json_reader import read_json


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(["\\", '"', "\n", "[0,5, 1]"]), max_size=6).map("".join))
def test_a_list_counts_only_outside_a_string(name):
    assert read_json(f'{{"a": {json.dumps(name)}}}', "a.json")[0] == {"a": name}
    with pytest.raises(InputError, match="0,5") as refusal:
        read_json(f'{{"a": {json.dumps(name)}, "b": [0,5, 1], "c": ""}}', "a.json")
    assert refusal.value.key == ("b",)


def test_many_escapes_take_little_memory():
    text = json.dumps({"a": '\n"' * 100_000})
    tracemalloc.start()
    try:
        read_json(text, "a.json")
        assert tracemalloc.get_traced_memory()[1] < 10 * len(text)
    finally:
        tracemalloc.stop()
