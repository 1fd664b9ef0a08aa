"""Runs the command line inside the test's process, in an empty folder."""

import json
from typing import NamedTuple

import pytest

import rtplan
from rtplan import examples
from rtplan.cli.app import run


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command(capsys):
    return lambda *arguments: Outcome(run(arguments), *capsys.readouterr())


@pytest.fixture
def planning_forbidden(monkeypatch):
    monkeypatch.setattr(rtplan, "plan", lambda *_, **__: pytest.fail("planning began"))


@pytest.fixture(scope="session")
def saved_walk(tmp_path_factory):
    path = tmp_path_factory.mktemp("plans") / "walk.npz"
    rtplan.plan(rtplan.load_scenario("walk")).save(path)
    return str(path)


@pytest.fixture
def overreach(tmp_path):
    """The walk, with its last step two metres too long."""
    walk = rtplan.load_scenario("walk")
    last = max(walk.contacts, key=lambda contact: contact.start)
    far = last.replace(position=(last.position[0] + 2, *last.position[1:]))
    contacts = [far if contact is last else contact for contact in walk.contacts]
    rtplan.save_scenario(walk.replace(contacts=contacts), tmp_path / "overreach.yaml")
    return "overreach.yaml", far


@pytest.fixture
def negative_friction(tmp_path):
    """A scenario that is wrong on its first line."""
    lines = [line for line in examples.text("walk").splitlines() if not line.startswith("friction")]
    (tmp_path / "bad.yaml").write_text("\n".join(["friction: -1", *lines]), encoding="utf-8")
    return "bad.yaml"
