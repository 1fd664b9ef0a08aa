"""Runs what a campaign still lacks, here or on a cluster, and shows the progress."""

import contextlib
import json
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from rtplan.cli import console
from rtplan.text import counted

if TYPE_CHECKING:
    from rtplan.sweep.results import Keyed, Store

C = TypeVar("C", bound="Keyed")


@dataclass(frozen=True)
class Runner:
    scheduler: str | None
    processes: int | None
    fresh: bool

    def run(
        self,
        cases: Sequence[C],
        store: "Store",
        job_of: Callable[[C], str],
        receive: Callable[[C, dict[str, Any]], str],
    ) -> dict[str, dict[str, Any]]:
        """Every case's answer, by its key. `receive` may change a new answer before it is kept,
        and gives its line of progress."""
        from rtplan.cli.progress import progress_bar
        from rtplan.sweep.pools import run_locally, run_on_dask

        by_key = {case.key: case for case in cases}
        if self.fresh:
            store.forget(by_key)
        answers = store.load(by_key)
        jobs = {key: job_of(case) for key, case in by_key.items() if key not in answers}
        if answers:
            done = f"{len(answers):,} of {counted(len(by_key), 'run')}"
            console.message(f"resuming: {done} already done")
        if self.scheduler is None or not jobs:
            pool = run_locally(jobs, self.processes or len(os.sched_getaffinity(0)))
        else:
            pool = run_on_dask(jobs, self.scheduler, console.message)
        with contextlib.closing(pool), progress_bar() as bar:
            for key, text in pool:
                answers[key] = json.loads(text)
                line = receive(by_key[key], answers[key])
                store.keep(by_key[key], answers[key])
                if bar:
                    bar("runs", len(answers), len(by_key))
                else:
                    console.message(f"[{len(answers)}/{len(by_key)}] {line}")
        return answers
