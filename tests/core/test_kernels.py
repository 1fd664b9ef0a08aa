"""The assembly's guards, its growth, and that each kernel lets other threads run."""

import sys
import threading
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from builders import example, stance, standing

import rtplan
from rtplan._core.conic import to_conic
from rtplan._core.problem import Product
from rtplan._core.product import decompose
from rtplan._core.rollout import states_of
from rtplan._native.scenario import Setting
from rtplan.momentum.effort import Effort
from rtplan.momentum.formulation import Formulation, costs_of
from rtplan.momentum.motion import ControlProblem
from rtplan.schedule.horizon import Horizon


def motion_of(scenario):
    motion = ControlProblem(Horizon.of(scenario), Effort())
    return motion, Formulation(Product.BOUNDED, costs_of(scenario, scenario.goal, relaxed=True))


def lets_another_thread_run(call, attempts):
    gate, ran = threading.Lock(), []
    gate.acquire()
    other = threading.Thread(target=lambda: ran.append(gate.acquire()))
    interval = sys.getswitchinterval()
    # Now the interpreter changes threads only where the GIL is given up on purpose.
    sys.setswitchinterval(1000)
    try:
        other.start()
        gate.release()
        for _ in range(attempts):
            call()
            if ran:
                return True
        return False
    finally:
        sys.setswitchinterval(interval)
        other.join()


@pytest.mark.parametrize("kernel", ["assembly", "conic form", "roll-out"])
def test_the_kernels_release_the_gil(kernel):
    # So small that NumPy, which releases the GIL for large arrays, keeps it.
    scenario = standing(duration=0.05, contacts=stance()[:1])
    (motion, how), plan = motion_of(scenario), rtplan.plan(scenario, method="relaxed")
    call = {
        "assembly": partial(motion.program, how),
        "conic form": partial(to_conic, motion.program(how), 6, 1.0),
        "roll-out": partial(states_of, Setting(scenario), plan),
    }[kernel]
    assert lets_another_thread_run(call, attempts=2_000_000)


def test_the_decomposition_releases_the_gil():
    vectors = np.ones((1000, 3))
    assert lets_another_thread_run(lambda: decompose(vectors, vectors, 1.0), attempts=200_000)


def test_a_call_that_keeps_the_gil_is_told_apart():
    assert not lets_another_thread_run(lambda: sum(range(1000)), attempts=2000)


@pytest.mark.parametrize("guess", [None, np.zeros((2, 3, 9))])
def test_a_linearisation_needs_a_guess_that_fits(guess):
    motion, how = motion_of(standing())
    with pytest.raises(ValueError, match=r"guess|shape"):
        motion.program(replace(how, product=Product.LINEARISED), guess)


def test_the_matrices_grow_in_proportion_to_the_steps():
    def entries(dt):
        motion, how = motion_of(example("climb_with_hands").replace(dt=dt))
        conic = to_conic(motion.program(how), 6, 1.0)
        return len(conic.equalities.values) + len(conic.inequalities.values)

    assert entries(0.05) / entries(0.2) == pytest.approx(4, rel=0.05)
