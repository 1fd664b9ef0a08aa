"""`rtplan sim --realtime` on a computer that is too slow for it."""

import time
from types import SimpleNamespace

import pytest
from loop_rig import BRISK, first_steps, timed

import rtplan
from rtplan.sim import driver
from rtplan.sim.centroidal import CentroidalPlant


@pytest.fixture
def stalling(command, monkeypatch):
    """Runs two ticks, each of which moves the driver's clock on by that many seconds."""

    def simulate(*stalls):
        spent, step = [], CentroidalPlant.step

        def slow_step(*arguments):
            spent.append(stalls[len(spent)])
            step(*arguments)

        def monotonic_ns():
            return time.monotonic_ns() + round(1e9 * sum(spent))

        clock = SimpleNamespace(**vars(time) | {"monotonic_ns": monotonic_ns})
        monkeypatch.setattr(driver, "time", clock)
        monkeypatch.setattr(CentroidalPlant, "step", slow_step)
        unhurried = timed(first_steps(BRISK, 0), rate=2, deadline=1, max_state_age=10)
        rtplan.save_scenario(unhurried, "stand.yaml")
        return command("sim", "stand.yaml", "--realtime", "--duration", 0.01), len(spent)

    return simulate


def test_a_simulator_that_cannot_keep_up_gives_up(stalling):
    result, ticks = stalling(16, 16)
    assert (result.code, ticks) == (2, 1)
    assert "cannot keep up with the clock" in result.err


def test_a_lag_that_made_states_stale_is_reported(stalling):
    result, ticks = stalling(0, 10.1)
    assert (result.code, ticks) == (0, 2)
    assert "behind the clock: stale states" in result.err
