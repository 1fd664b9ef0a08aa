"""Run by test_interrupts.py: `interrupted.py CASE` presses Ctrl-C while ECOS solves."""

import ctypes
import os
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import ecos

import rtplan

CLIMB = rtplan.load_scenario("climb_with_hands")
LONG = CLIMB.replace(dt=0.025)


def action():
    """The address of the process's SIGINT handler, which comes first in `struct sigaction`."""
    found = (ctypes.c_void_p * 64)()
    ctypes.CDLL(None).sigaction(signal.SIGINT, None, found)
    return found[0]


def press_inside_ecos():
    """Presses once, with ECOS's handler in place."""
    own, solve, pressed = action(), ecos.solve, threading.Event()

    def press():
        while action() == own:
            time.sleep(1e-4)
        pressed.set()
        os.kill(os.getpid(), signal.SIGINT)

    def watched(*given, **settings):
        # ECOS may call a solve that was cut short nearly optimal; these tolerances make it do so.
        lax = dict.fromkeys(("feastol_inacc", "abstol_inacc", "reltol_inacc"), 1e9)
        if pressed.is_set():
            return solve(*given, **settings)
        presser = threading.Thread(target=press)
        presser.start()
        while not pressed.is_set():
            # Out of reach, so that the solve is still running when the press comes.
            result = solve(*given, **settings | lax | {"feastol": 1e-300})
        presser.join()
        print("cut short", flush=True)
        return result

    ecos.solve = watched


def interrupt():
    press_inside_ecos()
    try:
        rtplan.plan(LONG, method="relaxed")
    except KeyboardInterrupt:
        print("interrupted")


def carry_on():
    signal.signal(signal.SIGINT, lambda *_: print("handled"))
    press_inside_ecos()
    plan = rtplan.plan(LONG, method="relaxed")
    print("rounds", plan.report.rounds, "tight", plan.report.gap < 1e-2)


def die():
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    press_inside_ecos()
    rtplan.plan(LONG, method="relaxed")


def while_threads_solve():
    own, presses = action(), []
    signal.signal(signal.SIGINT, lambda *_: presses.append(None))
    with ThreadPoolExecutor(2) as pool:
        plans = [pool.submit(rtplan.plan, LONG, "relaxed") for _ in range(2)]
        # A solve that starts just after a press makes ECOS forget it, so press as a user would.
        while not presses and not all(plan.done() for plan in plans):
            if action() != own:
                os.kill(os.getpid(), signal.SIGINT)
            time.sleep(0.005)
    print("heard", bool(presses), "plans", sum(plan.result().report.rounds for plan in plans))
    print("restored", action() == own)


def after_threads():
    with ThreadPoolExecutor(4) as pool:
        costs = {plan.report.cost for plan in pool.map(rtplan.plan, [CLIMB.replace(dt=0.2)] * 8)}
    print(len(costs), "answer")
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        print("interrupted")


if __name__ == "__main__":
    # A shell starts background jobs with Ctrl-C ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    globals()[sys.argv[1]]()
