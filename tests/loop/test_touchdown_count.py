"""One swing gives one touchdown."""

from dataclasses import replace

import pytest
from loop_rig import BRISK, rig

from rtplan.sim.touchdowns import Touchdowns

SWING = "###..........#########"


@pytest.mark.parametrize(
    ("planned", "touching", "count"),
    [
        pytest.param(SWING, SWING, 1, id="clean"),
        pytest.param(SWING, "###..........#.#..####", 1, id="bounce"),
        pytest.param(SWING, "###........#.#.#######", 1, id="early bounce"),
        pytest.param(SWING, "###............#.#####", 1, id="late bounce"),
        pytest.param(SWING, "####.#.......#########", 1, id="scuff"),
        pytest.param(SWING, "####.#................", 0, id="scuff and no landing"),
        pytest.param(SWING, "#.#..........######.##", 1, id="flicker"),
        pytest.param(SWING, "######################", 0, id="never lifted"),
        pytest.param("#....##..###", "#.....#..###", 1, id="bounce under a stale plan"),
        pytest.param("#.....##.....#", "#.....##.....#", 2, id="short stance"),
        pytest.param("....##", "....##", 1, id="from the air"),
    ],
)
def test_a_swing_is_counted_once(planned, touching, count):
    """A character is 20 ms, and # is on the ground."""
    touchdowns = Touchdowns()
    for tick, (due, touches) in enumerate(zip(planned, touching, strict=True)):
        touchdowns.add(0.02 * tick, [True, touches == "#"], [True, due == "#"])
    assert touchdowns.count == count


def test_a_flickering_switch_adds_no_touchdowns_to_the_outcome():
    def flickering(time, com, qpos, state, reference):
        closed = log.ticks % 4 > 0
        add(time, com, qpos, replace(state, active=state.active & closed), reference)

    with rig(BRISK, solver="riccati") as loop:
        log = loop.running.log
        add, log.add = log.add, flickering
        outcome = loop.until(2.02)
    assert outcome.touchdowns == sum(0 < contact.start < 2.02 for contact in BRISK.contacts) > 1
