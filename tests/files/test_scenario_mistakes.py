"""Each mistake is refused with its file, line, key and cause."""

import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scenario_texts import STAND, changed, load, refusal

import rtplan
from rtplan.errors import format_key

DT, COM, FORCE = "dt: 0.1", "[0, 0, 0.8]", "max_force: 900"
FORCE_KEY = "robot.effectors.left.max_force"

MISTAKES = [
    ("mass: 60", "mass: -60", 2, "robot.mass", "must be above 0, not -60"),
    ("mass: 60", "mass: .nan", 2, "robot.mass", "finite"),
    ("mass: 60", "mass: NaN", 2, "robot.mass", "finite"),
    ("mass: 60", "mass: " + "9" * 5000, 2, "robot.mass", "finite"),
    ("mass: 60", "mas: 60", 2, "robot.mas", "did you mean 'mass'?"),
    ("  mass: 60\n", "", 1, "robot.mass", "missing"),
    ("duration: 1\n", "duration: 0\n", 7, "duration", "must be above 0"),
    ("duration", "duraton", 7, "duraton", "did you mean 'duration'?"),
    (DT, "mass: 60", 8, "mass", "belongs in `robot`"),
    (DT, "duration: 2", 8, "duration", "already given on line 7"),
    (DT, "dt: 0,1", 8, "dt", "decimal comma; write 0.1"),
    (DT, "dt: '0.1'", 8, "dt", "without quotes"),
    (DT, "dt: 100 ms", 8, "dt", "has a unit"),
    (DT, "dt: 010", 8, "dt", "leading zero"),
    (DT, "dt: 1:30", 8, "dt", "clock time"),
    (DT, "dt: no", 8, "dt", "must be a number, not 'no'"),
    (DT, "dt: true", 8, "dt", "must be a number, not true"),
    (DT, "dt: 1e-6", 8, "dt", "the limit is 20,000"),
    (DT, "dt:0.1", 8, "", "space after the colon"),
    (DT, "dt: '0.1", 8, "", "never closed"),
    (DT, "dt: [0.1", 8, "", "not closed"),
    (DT, "dt: \0", 8, "", "control character"),
    (DT, "dt: !!python/object/apply:os.getpid []", 8, "dt", "tag"),
    (DT, "dt: *step", 8, "dt", "the alias *step has no anchor"),
    (DT, "dt: &loop [*loop]", 8, "dt[0]", "inside the block"),
    (DT, "!step dt: 0.1", 8, "", "the tag '!step'"),
    (DT, "dt: ! 0.1", 8, "dt", "the tag '!'"),
    (DT, "<<: 1", 8, "", "merges a mapping"),
    (DT, "[dt]: 1", 8, "", "plain word"),
    (DT, '"\\e[2J": 1', 8, "'\\x1b[2J'", "unknown key"),
    (DT, '"\\ud800": 1', 8, "'\\ud800'", "half of a Unicode character"),
    (DT, "---\ndt: 0.1", 9, "", "second YAML document"),
    (DT, "```", 8, "", "Markdown"),
    ("  mass", "\tmass", 2, "", "tab"),
    ("  com_height", " com_height", 3, "", "indentation"),
    (COM, "[0,5, 0, 1]", 9, "initial.com", "decimal comma"),
    (COM, "[0,5,0,1]", 9, "initial.com", "decimal comma"),
    (COM, "[0, 0,8]", 9, "initial.com", "decimal comma"),
    (COM, "[0; 0; 0,8]", 9, "initial.com", "decimal comma"),
    (COM, "(0, 0, 1)", 9, "initial.com", "not as (1, 2)"),
    (COM, "[0, 0, 80cm]", 9, "initial.com[2]", "has a unit"),
    (FORCE, "max_force: 60,5", 5, FORCE_KEY, "decimal comma; write 60.5"),
    (FORCE, "max_force: 1,800", 5, FORCE_KEY, "write 1.800 or 1800"),
    (FORCE, "max_force: ", 5, FORCE_KEY, "not a blank"),
    (FORCE, "max_force:900", 5, FORCE_KEY + ":900", "space after the colon"),
    ("effector: left", "effector: lft", 11, "contacts[0].effector", "did you mean 'left'?"),
    ("effector: right", "effector: left", 12, "contacts[1].start", "overlaps contacts[0]"),
    ("end: 2", "end: 2, end: 3", 12, "contacts[1].end", "repeated key"),
    ("end: 2", "end: 0,5", 12, "contacts[1].end", "decimal comma"),
    ("end: 2", "rpy: [0, 15, 0]", 12, "contacts[1].rpy[1]", "looks like degrees"),
    ("end: 2", "rpy: [0, 15°, 0]", 12, "contacts[1].rpy[1]", "0.2618"),
]


@pytest.mark.parametrize(
    ("old", "new", "line", "key", "cause"), MISTAKES, ids=[ascii(m[1][:24]) for m in MISTAKES]
)
def test_a_mistake_in_yaml_is_named(tmp_path, old, new, line, key, cause):
    error = refusal(tmp_path, changed(old, new))
    assert (error.file, error.line, format_key(error.key)) == (str(tmp_path / "s.yaml"), line, key)
    assert cause in error.cause


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"dt": 0.1', '"dt": 0,1', "decimal comma"),
        ('"dt": 0.1', '"dt": NaN', "finite"),
        ('"dt": 0.1', '"dt": 0.1, "dt": 0.2', "repeated key"),
        ('"dt": 0.1', '// "dt": 0.1', "no comments"),
        ("[0.0, 0.0, 0.8]", "[0, 0,8]", "decimal comma"),
        ("[0.0, 0.0, 0.8]", "[0, 0, 0,08]", "decimal comma"),
        ("[0.0, 0.0, 0.8]", "[0, 0, 1,]", "no comma before"),
        ('"right", "end"', '"rigth", "end"', "did you mean 'right'?"),
    ],
)
def test_a_mistake_in_json_is_named_with_its_line(tmp_path, old, new, cause):
    rtplan.save_scenario(load(tmp_path, STAND), tmp_path / "good.json")
    text = (tmp_path / "good.json").read_text()
    error = refusal(tmp_path, text.replace(old, new), "s.json")
    assert error.line == text[: text.index(old)].count("\n") + 1
    assert cause in error.cause


def test_a_decimal_comma_in_one_line_of_json_is_named_by_its_key(tmp_path):
    text = ' {"dt": 1, "terrain": [{}, {"vertices": [[0, 0, 0], [0,5, 1], [1, 1, 1]]}], "x": 1}'
    assert format_key(refusal(tmp_path, text, "s.json").key) == "terrain[1].vertices[1]"


@pytest.mark.parametrize("rest", ["robot: missing.yaml", "novelty: 1", "dt: !step 1", "dt: ["])
def test_a_newer_format_beats_every_other_complaint(tmp_path, rest):
    error = refusal(tmp_path, f"# From a later version\nformat: 2\n{rest}\n")
    assert (error.line, error.key) == (2, ("format",))
    assert "format 2 is newer" in error.cause


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        ("", "s.yaml", "is empty"),
        ("# Nothing yet\n", "s.yaml", "is empty"),
        ("\n", "s.json", "is empty"),
        ("- 1\n", "s.yaml", "not a list"),
        ('{"robot": "bip', "s.json", "cut off"),
        ("# Café\n".encode("latin-1"), "s.yaml", "save it as UTF-8"),
        (STAND.encode("utf-16")[:-1], "s.yaml", "cut off"),
        (b"PK\x03\x04", "s.npz", ".npz plan"),
        ("mass: 1\neffectors: {}\n", "s.yaml", "holds a robot"),
        ('{"time": [], "com": [], "force": []}', "s.json", "holds a plan"),
        ("%YAML 1.3\n---\ndt: 1\n", "s.yaml", "not valid YAML"),
        ('dt: "\\UFFFFFFFF"\n', "s.yaml", "out of range"),
    ],
    ids=range(12),
)
def test_a_file_that_holds_no_scenario_says_what_it_is(tmp_path, content, name, cause):
    assert cause in refusal(tmp_path, content, name).cause


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_damaged_character_is_named_with_its_line(tmp_path, encoding):
    assert refusal(tmp_path, "a: 1\n\n# é".encode(encoding)[:-1]).line == 3


def _laughs():
    levels = (f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(30))
    return "a0: &a0 [1]\n" + "".join(levels)


def _merged_laughs():
    levels = (f"a{i + 1}: &a{i + 1} {{<<: [{f'*a{i}, ' * 9}]}}\n" for i in range(30))
    return "a0: &a0 {b: 1}\n" + "".join(levels)


def _alias_chain():
    return "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(30))


@pytest.mark.parametrize(
    ("make", "name", "cause"),
    [
        (_laughs, "s.yaml", "1,000,000 values"),
        (_merged_laughs, "s.yaml", "1,000,000 values"),
        (_alias_chain, "s.yaml", "20 levels"),
        (lambda: "- " * 100_000, "s.yaml", "20 levels"),
        (lambda: "[" * 100_000, "s.json", "20 levels"),
        (lambda: "[" * 21 + "]" * 21, "s.json", "20 levels"),
        (lambda: "#" * 10_000_001, "s.yaml", "10 MB"),
        # The open bracket shows that the refusal comes before any parsing.
        (lambda: "dt: [\ncontacts:\n" + "- end: 1\n" * 20_001, "s.yaml", "20,000 entries"),
        (lambda: "dt: [" + "1, " * 1_000_001, "s.yaml", "1,000,000 values"),
        # Here it shows that the rest of the file is left unparsed.
        (lambda: "dt: [" + "1, " * 21_000, "s.yaml", "20,000 entries"),
        (lambda: "".join(f"k{n}:\n" for n in range(20_001)) + "dt: [", "s.yaml", "20,000 entries"),
        (lambda: "dt: " + "[" * 30, "s.yaml", "20 levels"),
        (lambda: "---\ndt: 1\n" * 3 + "[", "s.yaml", "second YAML document"),
        (lambda: '{"contacts": [' + "1, " * 20_000 + "1]}", "s.json", "20,000 entries"),
    ],
)
def test_a_file_beyond_a_limit_is_refused(tmp_path, make, name, cause):
    assert cause in refusal(tmp_path, make(), name).cause


def test_what_is_not_a_file_is_named(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    causes = {
        tmp_path / "pipe": "nothing was written",
        tmp_path: "is a folder",
        tmp_path / "absent.yaml": "no such file",
        tmp_path / ("x" * 300): "too long",
        os.devnull: "is a device",
        "": "not a file name",
    }
    for path, cause in causes.items():
        with pytest.raises(rtplan.InputError, match=cause):
            rtplan.load_scenario(path)


_DEBRIS = [*"{}[],:-#&*!|>'\"%@?\\\t\n \x85\u2028é0.", "<<: ", "&a ", "*a", "null", "!!", "---\n"]


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(
    edits=st.lists(
        st.tuples(st.integers(0, len(STAND)), st.integers(0, 12), st.sampled_from(_DEBRIS)),
        min_size=1,
        max_size=3,
    )
)
def test_any_damage_gives_a_scenario_or_one_line_naming_the_file(tmp_path_factory, edits):
    text, folder, error = STAND, tmp_path_factory.getbasetemp(), None
    for at, removed, added in edits:
        text = text[:at] + added + text[at + removed :]
    try:
        assert load(folder, text).robot.mass > 0
    except rtplan.InputError as caught:
        error = caught
    if error:
        assert error.file
        assert str(error).isprintable()
