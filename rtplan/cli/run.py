"""`rtplan run`."""

import os
import select
import sys
from contextlib import closing
from typing import Annotated

import typer

import rtplan
from rtplan.cli import console
from rtplan.cli.options import (
    ChannelOption,
    FixedStepsOption,
    FixedTimingOption,
    JsonOption,
    RecordOption,
    ScenarioArgument,
    SolverOption,
)
from rtplan.errors import InputError
from rtplan.text import counted


def run(
    source: ScenarioArgument,
    channel: ChannelOption,
    start: Annotated[
        bool, typer.Option("--start", help="Start at once, without `rtplan send start`.")
    ] = False,
    relative: Annotated[
        bool, typer.Option("--relative", help="Lay the scenario onto the measured stance.")
    ] = False,
    contact_server: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Where `rtplan serve` listens. Default: onboard."),
    ] = None,
    record: RecordOption = None,
    record_limit: Annotated[
        int | None,
        typer.Option(min=1, max=10**9, metavar="MB", help="Past it, delete the oldest recordings."),
    ] = None,
    solver: SolverOption = "ecos",
    fixed_steps: FixedStepsOption = False,
    fixed_timing: FixedTimingOption = False,
    cpu: Annotated[
        int | None, typer.Option(min=0, metavar="CORE", help="Pin the loop to this core.")
    ] = None,
    priority: Annotated[
        int | None, typer.Option(min=1, max=99, metavar="N", help="Its SCHED_FIFO priority.")
    ] = None,
    lock_memory: Annotated[
        bool, typer.Option("--lock-memory", help="Keep its memory from being paged out.")
    ] = False,
    as_json: JsonOption = False,
    exit_with_stdin: Annotated[bool, typer.Option("--exit-with-stdin", hidden=True)] = False,
) -> None:
    """Replan from the controller's states, until SIGTERM or Ctrl-C."""
    from rtplan.cli.endings import counted_signals
    from rtplan.loop import choosers
    from rtplan.loop.process import Process
    from rtplan.loop.tuning import tune

    if record_limit and record is None:
        raise InputError("--record-limit is for a recording: give --record FILE too")
    limit = record_limit and record_limit * 10**6
    scenario = rtplan.load_scenario(source)

    def new_planner() -> rtplan.Planner:
        return rtplan.Planner(
            scenario, solver, relative=relative, fixed_steps=fixed_steps, fixed_timing=fixed_timing
        )

    def orphaned() -> bool:
        return exit_with_stdin and bool(select.select([sys.stdin], [], [], 0)[0])

    planner = new_planner()
    if start:
        planner.start()
    if contact_server is None:
        chooser = choosers.onboard(os.sched_getaffinity(0) - {cpu}, at_once=bool(scenario.gait))
    else:
        chooser = choosers.remote(contact_server, os.environ.get(choosers.TOKEN_VARIABLE))
    with (
        closing(chooser),
        counted_signals() as signals,
        closing(
            Process(
                planner,
                new_planner,
                channel,
                chooser,
                console.message,
                record,
                limit,
                relative=relative,
            )
        ) as loop,
    ):
        console.warn(tune(cpu, priority, lock_memory=lock_memory))
        rate = planner.scenario.runtime.rate
        console.message(f"{source}: planning on channel {channel} at {rate:g} Hz")
        loop.run(lambda: bool(signals) or orphaned())
        loop.come_to_rest(lambda: len(signals) > 1 or orphaned())
        status = loop.status()
    if as_json:
        console.result_json({"ok": True, "scenario": source, "channel": channel, **status})
    else:
        skipped = [
            f"{count:,} {why.lower().replace('_', ' ')}" for why, count in status["skipped"].items()
        ]
        without = f"; cycles without one: {', '.join(skipped)}" if skipped else ""
        console.result(f"{source}: published {counted(status['plans'], 'plan')}{without}")
