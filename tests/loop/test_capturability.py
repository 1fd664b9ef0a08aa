"""The benchmarks' bound on pushes, against closed forms and a pendulum that is stepped through."""

import math

import numpy as np
import pytest
from capturability import largest_impulse

MASS, HEIGHT, TOE, EDGE, LENGTH, NARROWEST, QUICKEST, WIDTH = (
    33,
    0.66,
    0.06,
    0.02,
    0.55,
    0.1,
    0.2,
    0.2,
)
OMEGA = math.sqrt(9.81 / HEIGHT)
KEPT = math.exp(-OMEGA * QUICKEST)
BIPED = {
    "mass": MASS,
    "com_height": HEIGHT,
    "cop_x": (-TOE, TOE),
    "cop_y": (-EDGE, EDGE),
    "max_length": LENGTH,
    "min_width": NARROWEST,
    "min_swing_time": QUICKEST,
    "max_swing_acceleration": 28,
    "period": 0.6,
    "duty": 0.6,
    "width": WIDTH,
}


def shift(direction, phase, **changes):
    """Of the capture point, m."""
    return largest_impulse(direction, phase, **BIPED | changes) / (MASS * OMEGA)


def test_standing_it_takes_a_geometric_series_of_steps():
    ahead = shift((1, 0), None, min_width=0, width=0)
    assert ahead == pytest.approx(TOE + LENGTH * KEPT / (1 - KEPT))
    # The near foot steps out, and the far one follows as closely as it may; or the far one first.
    out = KEPT * (LENGTH - KEPT * NARROWEST) / (1 - KEPT**2)
    both = max(out - WIDTH / 2, KEPT * (out - NARROWEST) + WIDTH / 2)
    assert [shift((0, y), None) for y in (1, -2)] == pytest.approx([EDGE + both] * 2, rel=1e-3)


def test_with_no_time_to_step_only_the_soles_hold_it():
    assert shift((1, 0), None, min_swing_time=9) == pytest.approx(TOE)
    assert shift((0, 1), None, min_swing_time=9) == pytest.approx(WIDTH / 2 + EDGE)


def test_latency_and_lever_scale_it_and_half_a_period_mirrors_it():
    slow = shift((1, 1), 0.1, velocity=(0.3, 0), latency=0.06, lever=1.5)
    mirrored = shift((1, -1), 0.7, velocity=(0.3, 0))
    assert slow == pytest.approx(mirrored * math.exp(-0.06 * OMEGA) / 1.5)


def survives(push, now, way):
    """A sideways push in the left foot's swing, while it steps on the spot. Tries each landing
    time, with the centre of pressure and all steps as far along `way` as they go."""
    times = np.arange(0, 5, 1e-4) + 5e-5
    corners = np.array([0, 0.24, 0.3, 0.54, 0.6]), WIDTH / 2 * np.array([-1, -1, 1, 1, -1])
    pressure = np.interp((now + times) % 0.6, *corners)
    start = 1e-4 * OMEGA * np.exp(-OMEGA * times) @ pressure + way * push
    left = max(QUICKEST - now, 0) + np.linspace(0, 0.6, 601)
    point = -WIDTH / 2 + way * EDGE
    point = point + (start - point) * np.exp(OMEGA * left)
    foot = np.clip(WIDTH / 2 + way * 28 * left**2 / 4, NARROWEST - WIDTH / 2, LENGTH - WIDTH / 2)
    for step in range(30):
        point = foot + way * EDGE + (point - foot - way * EDGE) / KEPT
        side = 1 if step % 2 else -1
        foot = foot + side * (LENGTH if side == way else NARROWEST)
    return (way * (point - foot) < 0).any()


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("now", [0, 0.1, 0.22])
def test_in_a_swing_a_little_less_is_caught_and_a_little_more_is_not(now, way):
    bound = shift((0, way), now / 0.6)
    assert survives(0.99 * bound, now, way)
    assert not survives(1.01 * bound, now, way)


def test_a_foot_that_flies_forward_helps_more_against_a_push_from_behind():
    def gain(way):
        free = shift((way, 0), 0.2, velocity=(0.6, 0), max_swing_acceleration=1e6)
        return free - shift((way, 0), 0.2, velocity=(0.6, 0))

    assert 0 <= gain(1) < gain(-1)
