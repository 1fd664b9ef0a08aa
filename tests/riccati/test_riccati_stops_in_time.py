"""A deadline, a time limit and Ctrl-C each end a solve between two Newton steps."""

import itertools
import signal

import pytest

import rtplan
from rtplan.momentum.effort import Effort
from rtplan.momentum.planner import plan_motion
from rtplan.mpc.solving import solve_horizon
from rtplan.paper.timing import climb
from rtplan.runtime.messages import Reason
from rtplan.sim.centroidal import CentroidalPlant
from rtplan.sim.disturbances import Faults, Push
from rtplan.sim.session import simulation


def test_a_cycle_takes_no_step_after_the_one_in_which_its_deadline_passes():
    scenario, windows = rtplan.load_scenario("push_recovery"), []
    plant, push = CentroidalPlant(scenario, Faults()), Push(0.25, (0, 45, 0))
    with simulation(scenario, plant, solver="riccati", pushes=[push]) as running:
        running.partner.watch = lambda _, cycle: cycle.window and windows.append(cycle.window)
        running.run(0.5)

    def solved(window, asks=None):
        effort, left = Effort("riccati"), itertools.count(asks or 0, -1)
        effort.seconds_left = left.__next__ if asks is not None else None
        return solve_horizon(*window, effort), effort.iterations

    hardest = max(windows, key=lambda window: solved(window)[1])
    needed = solved(hardest)[1]
    assert needed > 10
    for asks in range(needed - 1):
        solution, iterations = solved(hardest, asks)
        assert (solution.plan, solution.reason) == (None, Reason.DEADLINE)
        assert iterations <= asks + 1


@pytest.mark.parametrize("name", ["walk", "choose_stones", "paper_climb"])
@pytest.mark.parametrize("optimize_timing", [False, True])
def test_the_time_limit_holds_for_the_whole_plan(name, optimize_timing):
    options = {"solver": "riccati", "contact_solver": "search", "optimize_timing": optimize_timing}
    with pytest.raises(rtplan.PlanningError, match=r"time limit \(1e-09 s\)") as refusal:
        rtplan.plan(rtplan.load_scenario(name), time_limit=1e-9, **options)
    assert refusal.value.constraint == "time_limit"


def test_a_time_limit_does_not_cut_ecos_short():
    assert rtplan.plan(rtplan.load_scenario("walk"), time_limit=1e-9).report.solver == "ecos"


def test_ctrl_c_ends_a_solve_that_is_under_way():
    scenario, effort = climb(3200), Effort("riccati")
    needed = rtplan.plan(scenario, solver="riccati").report.iterations

    def interrupt(*_):
        if effort.rounds:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGVTALRM, interrupt)
    signal.setitimer(signal.ITIMER_VIRTUAL, 1e-3, 1e-3)
    try:
        with pytest.raises(KeyboardInterrupt):
            plan_motion(scenario, "refined", effort)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    assert effort.iterations < needed / 2
    assert rtplan.plan(scenario, solver="riccati").report.iterations == needed


def out_of_time(*_):
    raise rtplan.PlanningError("late", constraint="time_limit")


@pytest.mark.parametrize(
    ("name", "late"),
    [
        ("walk", "momentum.retimed.retimed_schedule"),
        ("choose_stones", "momentum.retimed.plan_motion"),
    ],
)
def test_a_plan_that_is_ready_outlasts_a_retiming_that_is_late(name, late, monkeypatch):
    scenario, options = (
        rtplan.load_scenario(name),
        {"solver": "riccati", "contact_solver": "search"},
    )
    monkeypatch.setattr(f"rtplan.{late}", out_of_time)
    plan = rtplan.plan(scenario, optimize_timing=True, **options)
    assert (plan.com == rtplan.plan(scenario, **options).com).all()
    assert "the time limit came before" in plan.report.warnings[-1]
