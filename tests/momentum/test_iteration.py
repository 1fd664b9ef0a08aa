"""Sequential convex programming by a cycle's rules, on gaits with flight."""

import numpy as np
import pytest
from builders import BIPED, standing, with_contact

import rtplan
from rtplan._core.problem import FORCE, LEVER, Product
from rtplan.momentum.effort import Effort
from rtplan.momentum.formulation import Formulation, costs_of
from rtplan.momentum.iteration import Flaw, converge
from rtplan.momentum.motion import ControlProblem
from rtplan.momentum.refinement import judge
from rtplan.mpc.solving import RULES
from rtplan.schedule.horizon import Horizon

QUADRUPED = rtplan.load_scenario("quadruped_crawl").robot
FEET = {"left_foot": (0, 0.09), "right_foot": (0, -0.09)}
PAWS = {"lf": (0.2, 0.12), "rf": (0.2, -0.12), "lh": (-0.2, 0.12), "rh": (-0.2, -0.12)}
# The robot, its feet, their phases, the period, the time in the air, and the speed.
GAITS = {
    "run": (BIPED, FEET, (0, 0.5), 0.6, 0.38, 0.9),
    "flying trot": (QUADRUPED, PAWS, (0, 0.5, 0.5, 0), 0.36, 0.22, 0.4),
    "bound": (QUADRUPED, PAWS, (0, 0, 0.5, 0.5), 0.24, 0.13, 0.4),
    "pronk": (QUADRUPED, PAWS, (0, 0, 0, 0), 0.36, 0.14, 0.4),
}


def three_strides(robot, feet, phases, period, swing, speed):
    contacts = []
    for (name, (x, y)), phase in zip(feet.items(), phases, strict=True):
        lifts = 0.4 + period * (phase + np.arange(3))
        travels = 0, *(speed * period * np.minimum(np.arange(3) + phase + 0.5, 2.5))
        for start, end, travel in zip((0, *lifts + swing), (*lifts, None), travels, strict=True):
            place = x + travel, y, 0
            contacts.append(rtplan.Contact(effector=name, start=start, end=end, position=place))
    initial = {"com": (0, 0, robot.com_height)}
    return rtplan.Scenario(
        robot=robot, contacts=contacts, initial=initial, duration=1 + 3.5 * period, dt=0.06
    )


def iterate(scenario, solver, start=None, seconds_left=np.inf):
    motion = ControlProblem(Horizon.of(scenario), Effort(solver))
    how = Formulation(
        Product.LINEARISED, costs_of(motion.horizon.scenario, motion.horizon.goal, relaxed=False)
    )

    def verify(answer):
        candidate = judge(motion, answer)
        return candidate, Flaw.FLAWLESS if candidate.holds_but_for() else Flaw.BALANCE

    motion.effort.seconds_left = lambda: seconds_left
    return motion, converge(motion, how, RULES, verify, start, True)


@pytest.mark.parametrize("solver", RULES)
@pytest.mark.parametrize("gait", GAITS)
@pytest.mark.parametrize("load", [0.0, 1.0])
def test_a_warm_start_that_is_poor_in_its_last_third_converges(gait, solver, load):
    scenario = three_strides(*GAITS[gait])
    motion, cold = iterate(scenario, solver)
    assert not motion.horizon.active.any(axis=1).all()
    start = cold.last.probes.copy()
    late = start[2 * len(start) // 3 :]
    late[..., FORCE : FORCE + 3], late[..., LEVER : LEVER + 3] = (0, 0, load), (0, 0, -load)
    motion, warm = iterate(scenario, solver, start)
    assert (warm.ending, motion.fallback) == ("accepted", None)
    assert warm.last.cost < 1.02 * cold.last.cost


@pytest.mark.parametrize(("solver", "ending"), [("ecos", "unsolved"), ("riccati", "late")])
def test_a_proof_that_there_is_no_plan_counts_after_the_deadline(solver, ending):
    out_of_reach = with_contact(standing(), 1, position=(0, -2.5, 0))
    motion, result = iterate(out_of_reach, solver, seconds_left=-1.0)
    assert (result.ending, motion.infeasible) == (ending, solver == "ecos")
