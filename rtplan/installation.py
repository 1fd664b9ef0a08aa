"""How to add an extra, which depends on how this copy was installed.

rtplan is on no package index, so the command must never ask one for it by name.
"""

import json
import shlex
import sys
from importlib.metadata import distributions
from typing import Any

# These hold MuJoCo, which has no release for Python 3.10.
_NEED_PYTHON_3_11 = ("g1", "robots", "sim", "video", "view")


def how_to_add(extra: str) -> str:
    if extra in _NEED_PYTHON_3_11 and sys.version_info < (3, 11):
        return "That needs Python 3.11 or later, and this is 3.10: install rtplan there too"
    # A source folder's egg-info also counts as a distribution, but nothing installed it.
    installed = next((d for d in distributions(name="rtplan") if d.read_text("INSTALLER")), None)
    origin = installed.read_text("direct_url.json") if installed else None
    if installed and origin is None:
        return (
            f"Add it to the wheelhouse, as in: make wheelhouse EXTRAS={extra}. "
            f"Then run here: python3 wheelhouse/install.py {shlex.quote(sys.prefix)}"
        )
    record = json.loads(origin or "{}")
    if url := _url(record):
        return f'Run: pip install "rtplan[{extra}] @ {url}"'
    # Without -e, pip would replace a checkout's editable install by a copy.
    editable = "-e " if record.get("dir_info", {}).get("editable") else ""
    return f'In rtplan\'s source folder, run: pip install {editable}".[{extra}]"'


def _url(record: dict[str, Any]) -> str | None:
    """Of the commit, wheel or sdist in pip's record; None for a source folder."""
    if repository := record.get("vcs_info"):
        return f"{repository['vcs']}+{record['url']}@{repository['commit_id']}"
    return None if "dir_info" in record else record.get("url")
