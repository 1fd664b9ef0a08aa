"""A `runtime` that no robot could mean is refused when the loop starts, and only then."""

import time
from pathlib import Path

import pytest
from loop_rig import timed

import rtplan
from rtplan import examples

WALK = rtplan.load_scenario("walk")
DEFAULTS = dict(WALK.runtime) | {"deadline": 0.05}


@pytest.mark.parametrize("key", DEFAULTS)
def test_a_thousand_times_the_default_is_refused_by_name(key):
    with pytest.raises(rtplan.InputError, match="must be from") as caught:
        rtplan.Planner(timed(WALK, **{key: 1000 * DEFAULTS[key]}))
    assert caught.value.key == ("runtime", key)


def test_a_period_given_as_the_rate_is_refused():
    with pytest.raises(rtplan.InputError, match=r"from 0\.5 to 10000 Hz, not 0\.05"):
        rtplan.Planner(timed(WALK, rate=0.05))


@pytest.mark.parametrize(("horizon", "dt"), [(6, 0.01), (0.01, 0.0005)])
def test_a_horizon_and_a_dt_that_are_each_allowed_may_be_too_much_together(horizon, dt):
    with pytest.raises(rtplan.InputError, match="the limit is 512; raise dt"):
        rtplan.Planner(timed(WALK.replace(dt=dt), horizon=horizon))


@pytest.mark.parametrize(
    "gait",
    [
        {"name": "walk", "period": 900},
        {"name": "walk", "period": 0.01},
        {"order": ["left_foot", "right_foot"], "step_time": 800, "double_support": 200},
        {"order": ["left_foot", "right_foot"], "step_time": 0.0005, "double_support": 0.0001},
    ],
)
def test_a_gait_too_slow_or_too_fast_for_a_cycle_is_refused(gait):
    scenario = rtplan.Scenario(robot=WALK.robot, gait=gait, goal={"velocity": [0, 0, 0]})
    with pytest.raises(rtplan.InputError, match="check its period") as caught:
        rtplan.Planner(scenario)
    assert caught.value.key == ("gait",)


def test_contacts_that_switch_too_often_for_a_cycle_are_refused():
    foot = {"effector": "left_foot", "position": [0, 0, 0]}
    hops = [foot | {"start": n / 250, "end": (n + 0.5) / 250} for n in range(300)]
    with pytest.raises(rtplan.InputError, match="up to 620 intervals") as caught:
        rtplan.Planner(WALK.replace(contacts=hops))
    assert caught.value.key == ("contacts",)


@pytest.mark.parametrize(("height", "gravity"), [(0.001, 25), (20, 9.81), (0.5, 0.003)])
def test_what_a_gait_fills_in_passes_at_any_size(height, gravity):
    robot = WALK.robot.replace(com_height=height, min_height=0)
    scenario = rtplan.Scenario(robot=robot, gravity=gravity, goal={"velocity": [0, 0, 0]})
    assert rtplan.Planner(scenario).activity == "waiting"


def test_sim_does_not_wait_for_a_planner_that_has_ended(command):
    Path("s.yaml").write_text("runtime: {horizon: 30}\n" + examples.text("walk"))
    began = time.monotonic()
    result = command("sim", "s.yaml", "--plant", "centroidal", "--realtime", "--record", "no/r")
    assert "the planner ended: no/r: cannot record" in result.err
    assert time.monotonic() - began < 30


@pytest.mark.parametrize(
    "line", ["sim s.yaml", "sim s.yaml --realtime", "profile s.yaml", "run s.yaml --channel unused"]
)
def test_milliseconds_still_open_but_start_no_loop(command, line):
    Path("s.yaml").write_text("runtime: {horizon: 5000}\n" + examples.text("walk"))
    assert rtplan.load_scenario("s.yaml").runtime.horizon == 5000
    result = command(*line.split())
    assert result.code == 2
    assert result.err == (
        "s.yaml:1: runtime.horizon: must be from 0.01 to 30 s, not 5000; for 5000 ms, write 5\n"
    )
