"""A sample of benchmarks/orders.py."""

import math

import pytest
from push_trials import FAULTS, mean_velocity, ordered, stands_again, survives


def test_the_g1_walks_at_a_brisk_pace_and_stops():
    with ordered("g1", (1.2, 0, 0)) as running:
        running.run(3.5)
        assert mean_velocity(running, 2.0) == pytest.approx((1.2, 0, 0), abs=0.1)
        assert stands_again(running)


@pytest.mark.parametrize(
    ("robot", "velocity", "impulse", "eighths", "options"),
    [
        ("g1", (0.3, 0, 0), 16, 6, {}),
        ("g1", None, 30, 4, {}),
        # The next foot lands late, after the other has lifted.
        ("g1", (0.6, 0, 0), 12, 1, {"faults": FAULTS, "phase": 0.5}),
        ("go2", (0.3, 0, 0), 12.9, 2, {}),
    ],
)
def test_a_real_shove_is_survived(robot, velocity, impulse, eighths, options):
    assert survives(robot, velocity, impulse, eighths * math.pi / 4, **options)
