"""A robot's sizes and times in the wrong units, or on the wrong side."""

import pytest

import rtplan

G1 = rtplan.load_robot("g1")


@pytest.mark.parametrize(
    ("keys", "words"),
    [({"swing_time": 250}, "swing_time.*milliseconds"), ({"swing_height": 40}, "millimetres")],
)
def test_a_swing_in_thousandths_is_refused(keys, words):
    with pytest.raises(rtplan.InputError, match=words):
        G1.replace(**keys)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"stance": (0, 40)}, "left_foot.stance.*millimetres"),
        ({"sole": ((-60, 60), (-25, 25))}, "left_foot.sole.*millimetres"),
        ({"riser_margin": 30}, "left_foot.riser_margin.*millimetres"),
        ({"stance": (0, -0.2)}, "left_foot.stance.*crosses the feet"),
    ],
)
def test_a_foot_that_cannot_be_meant_is_refused(keys, words):
    foot = G1.effectors["left_foot"].replace(**keys)
    with pytest.raises(rtplan.InputError, match=words):
        G1.replace(effectors={**G1.effectors, "left_foot": foot})
