"""How to add an extra, which depends on how this copy was installed.

rtplan is on no package index, so the command must never ask one for it by name.
"""

import json
import shlex
import sys
from importlib.metadata import distributions


def how_to_add(extra: str) -> str:
    # A source folder's egg-info also counts as a distribution, but nothing installed it.
    installed = next((d for d in distributions(name="rtplan") if d.read_text("INSTALLER")), None)
    origin = installed.read_text("direct_url.json") if installed else None
    if installed and origin is None:
        return (
            f"Add it to the wheelhouse, as in: make wheelhouse EXTRAS={extra}. "
            f"Then run here: python3 wheelhouse/install.py {shlex.quote(sys.prefix)}"
        )
    if origin and (url := _url(origin)):
        return f'Run: pip install "rtplan[{extra}] @ {url}"'
    return f'In rtplan\'s source folder, run: pip install ".[{extra}]"'


def _url(direct_url: str) -> str | None:
    """Of the commit, wheel or sdist in pip's record; None for a source folder."""
    origin = json.loads(direct_url)
    if repository := origin.get("vcs_info"):
        return f"{repository['vcs']}+{origin['url']}@{repository['commit_id']}"
    return None if "dir_info" in origin else str(origin["url"])
