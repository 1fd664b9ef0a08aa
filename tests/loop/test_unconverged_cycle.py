from loop_rig import BRISK, standing_state

from rtplan import Planner
from rtplan.mpc import solving


def test_a_cycle_that_does_not_converge_gives_its_time_and_a_remedy(monkeypatch):
    monkeypatch.setitem(solving.RULES, "ecos", solving.RULES["ecos"]._replace(max_iterations=0))
    cycle = Planner(BRISK).replan(standing_state(BRISK))
    assert cycle.detail.endswith("the plan from 0.00 s did not converge; step slower or shorter")
