"""A `runtime` that no robot could mean is refused when the loop starts, and only then."""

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


@pytest.mark.parametrize(("horizon", "dt"), [(20, 0.01), (0.01, 0.0005)])
def test_a_horizon_and_a_dt_that_are_each_allowed_may_be_too_much_together(horizon, dt):
    with pytest.raises(rtplan.InputError, match="the limit is 1,000"):
        rtplan.Planner(timed(WALK.replace(dt=dt), horizon=horizon))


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
