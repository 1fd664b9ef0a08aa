import pytest
from builders import random_motion, roughened
from physics import assert_physical, assert_usable

import rtplan


@pytest.mark.parametrize("seed", range(24))
def test_walks_stairs_runs_and_jumps_get_usable_plans(seed):
    assert_usable(rtplan.plan(random_motion(seed)))


@pytest.mark.parametrize("seed", range(8))
def test_the_relaxation_is_physical(seed):
    assert_physical(rtplan.plan(random_motion(seed), method="relaxed"))


def test_rough_motions_get_a_usable_plan_or_a_named_limit():
    refusals = []
    for seed in range(30):
        try:
            assert_usable(rtplan.plan(roughened(seed)))
        except rtplan.PlanningError as error:
            refusals.append((error, roughened(seed)))
    assert len(refusals) <= 6
    for error, scenario in refusals:
        assert error.constraint != "solver"
        assert error.amount > 0
        assert 0 <= error.time <= scenario.duration + 1e-9
