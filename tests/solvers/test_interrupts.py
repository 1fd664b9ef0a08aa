"""Ctrl-C inside ECOS, which installs a handler of its own, does what it would do anywhere else."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import ecos
import pytest
from builders import standing

import rtplan
from rtplan.solvers import interrupts

ABORTED = "cut short"


def run(case):
    script = Path(__file__).with_name("interrupted.py")
    environment = os.environ | {"PYTHONPATH": str(Path(rtplan.__file__).parents[1])}
    done = subprocess.run(
        [sys.executable, script, case], capture_output=True, text=True, env=environment, timeout=300
    )
    assert done.stderr == ""
    return done.returncode, done.stdout.splitlines()


def test_it_stops_the_solve_and_raises_keyboard_interrupt():
    assert run("interrupt") == (0, [ABORTED, "interrupted"])


def test_a_handler_that_carries_on_is_called_once_and_still_gets_its_plan():
    assert run("carry_on") == (0, [ABORTED, "handled", "rounds 1 tight True"])


def test_the_default_action_ends_the_process():
    assert run("die") == (-signal.SIGINT, [ABORTED])


def test_it_reaches_the_main_thread_while_others_solve():
    assert run("while_threads_solve") == (0, ["heard True plans 2", "restored True"])


def test_python_has_its_handler_back_after_solves_that_overlap():
    assert run("after_threads") == (0, ["1 answer", "interrupted"])


@pytest.mark.parametrize("claim", [10, 11])
def test_a_solve_that_was_cut_short_is_repeated_whatever_it_claims(monkeypatch, claim):
    solve, flags = ecos.solve, []

    def cut_short_twice(*given, **settings):
        result = solve(*given, **settings)
        if len(flags) < 2:
            result["info"]["exitFlag"], result["x"] = claim, 0 * result["x"]
        flags.append(result["info"]["exitFlag"])
        return result

    monkeypatch.setattr(ecos, "solve", cut_short_twice)
    monkeypatch.setattr(interrupts, "_saw_signal", lambda: flags[-1] == claim)
    before = signal.signal(signal.SIGINT, lambda *_: None)
    try:
        assert rtplan.plan(standing(), method="relaxed").report.rounds == 1
    finally:
        signal.signal(signal.SIGINT, before)
    assert flags == [claim, claim, 0]


def test_one_press_that_several_solves_see_is_passed_on_once():
    presses = []
    before = signal.signal(signal.SIGINT, lambda *_: presses.append(None))
    try:
        with interrupts.guard as first, interrupts.guard as second:
            pass
        interrupts.guard.pass_on(first, aborted=True)
        interrupts.guard.pass_on(second, aborted=True)
        assert len(presses) == 1
        with interrupts.guard as later:
            pass
        interrupts.guard.pass_on(later, aborted=True)
        assert len(presses) == 2
    finally:
        signal.signal(signal.SIGINT, before)
