"""Runs the examples in README.md and docs/ on the rtplan that this Python has installed."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from blocks import read_blocks
from script import ExampleError, page_script

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parents[1]
# Pages name fixed ports and channels, and leave processes running.
ISOLATED = ["unshare", "--map-root-user", "--net", "--pid", "--mount-proc", "--kill-child"]
SECONDS_FOR_A_PAGE = 900


def run_page(page: Path) -> bool:
    name, started = os.path.relpath(page, CHECKOUT), time.monotonic()
    blocks = list(read_blocks(page.read_text(encoding="utf-8")))
    for block in blocks:
        if block.not_run:
            print(f"{name}:{block.line}: not run: {block.not_run}")
    examples = [block for block in blocks if not block.not_run]
    if not examples:
        return True
    try:
        _run_script(page_script(examples), name)
    except ExampleError as error:
        print(f"{name} FAILED\n{error}")
        return False
    print(f"{name}: {len(examples)} run, in {time.monotonic() - started:.0f} s")
    return True


def _run_script(script: str, name: str) -> None:
    search_path = f"{sys.prefix}/bin:{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as folder:
        # What a reader has in a clone, but for the package, which would hide the installed one.
        for part in ("benchmarks", "docs", "firmware_bridge"):
            shutil.copytree(
                CHECKOUT / part, Path(folder, part), ignore=shutil.ignore_patterns("build")
            )
        Path(folder, ".venv").symlink_to(sys.prefix)
        try:
            done = subprocess.run(
                [*ISOLATED, "bash", "-c", (HERE / "prelude.sh").read_text() + script],
                cwd=folder,
                env=os.environ | {"PATH": search_path, "PAGE": name, "CHECKOUT": str(CHECKOUT)},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                timeout=SECONDS_FOR_A_PAGE,
            )
        except subprocess.TimeoutExpired as error:
            said = (error.output or b"").decode(errors="replace")
            raise ExampleError(f"{said}\nStill running after {error.timeout:.0f} s") from None
    if done.returncode:
        raise ExampleError(done.stdout.decode(errors="replace"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, help="default: all")
    pages = parser.parse_args().pages or [CHECKOUT / "README.md", *CHECKOUT.glob("docs/**/*.md")]
    if missing := [str(page) for page in pages if not page.is_file()]:
        parser.error(f"there is no page {', '.join(missing)}")
    failed = [page.name for page in sorted(pages) if not run_page(page)]
    sys.exit(f"Examples failed in {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
