"""The `rtplan` program: runs one command and turns its end into an exit code.

Ctrl-C is handled only once `main` runs, so nothing slow is imported before that.
"""

import sys
from collections.abc import Sequence

from rtplan.cli import console, failures, interrupt


def main() -> None:
    console.prepare_streams()
    interrupt.watch()
    code = run(sys.argv[1:])
    console.drop_unwritten()
    sys.exit(code)


def run(arguments: Sequence[str]) -> int:
    """Run a command line, and return its exit code."""
    try:
        try:
            return _dispatch(arguments)
        finally:
            interrupt.settle()
    except (Exception, KeyboardInterrupt) as error:
        failure = failures.explain(KeyboardInterrupt() if interrupt.pressed() else error)
        if failure is None:
            raise
    # Out here, the failed command's memory has been released.
    failure.report(as_json="--json" in arguments)
    return failure.code


def _dispatch(arguments: Sequence[str]) -> int:
    import typer

    from rtplan.cli.commands import app

    command = typer.main.get_command(app)
    # Not through typer's own main, which has other exit codes and knows nothing of --json.
    try:
        with command.make_context("rtplan", list(arguments)) as context:
            command.invoke(context)
    except typer.Exit as stop:
        return stop.exit_code
    except typer.TyperException as error:
        place = getattr(error, "ctx", None)
        raise failures.misuse(
            error.format_message(), place.command_path if place else "rtplan"
        ) from None
    return 0
