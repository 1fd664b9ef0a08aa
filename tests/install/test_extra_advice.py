"""The command that adds an extra fits the way that rtplan was installed."""

import json
import sys
from importlib.metadata import PathDistribution, metadata, requires
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

from rtplan import installation

FROM_SOURCE = 'pip install ".[plot]"'
COMMIT = {"vcs": "git", "commit_id": "abc"}


@pytest.mark.parametrize(
    ("installer", "origin", "advice"),
    [
        (None, None, FROM_SOURCE),
        ("pip", {"url": "file:///src", "dir_info": {}}, FROM_SOURCE),
        ("pip", {"url": "file:///src", "dir_info": {"editable": True}}, 'install -e ".[plot]"'),
        ("pip", {"url": "file:///r.whl", "archive_info": {}}, '"rtplan[plot] @ file:///r.whl"'),
        ("uv", {"url": "file:///src", "vcs_info": COMMIT}, '"rtplan[plot] @ git+file:///src@abc"'),
        ("pip", None, "EXTRAS=plot. Then run here: python3 wheelhouse/install.py '/my robot'"),
    ],
)
def test_the_advice_follows_the_installers_record(tmp_path, monkeypatch, installer, origin, advice):
    if installer:
        (tmp_path / "INSTALLER").write_text(installer)
    if origin:
        (tmp_path / "direct_url.json").write_text(json.dumps(origin))
    monkeypatch.setattr(installation, "distributions", lambda name: [PathDistribution(tmp_path)])
    monkeypatch.setattr(sys, "prefix", "/my robot")
    assert installation.how_to_add("plot").endswith(advice)


def test_on_python_3_10_just_the_extras_that_hold_mujoco_ask_for_a_newer_one(monkeypatch):
    requirements = [Requirement(line) for line in requires("rtplan")]

    def holds_mujoco(extra):
        wanted = [r for r in requirements if r.marker and r.marker.evaluate({"extra": extra})]
        return any(r.name == "mujoco-core" or any(map(holds_mujoco, r.extras)) for r in wanted)

    monkeypatch.setattr(installation, "sys", SimpleNamespace(version_info=(3, 10, 12), prefix="/"))
    for extra in set(metadata("rtplan").get_all("Provides-Extra")) - {"all", "dev"}:
        assert ("Python 3.11" in installation.how_to_add(extra)) == holds_mujoco(extra), extra
