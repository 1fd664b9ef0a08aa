"""The command that adds an extra fits the way that rtplan was installed."""

import json
import sys
from importlib.metadata import PathDistribution

import pytest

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
