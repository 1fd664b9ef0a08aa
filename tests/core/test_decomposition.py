import numpy as np
import pytest
from numpy.testing import assert_allclose

from rtplan._core.product import decompose


@pytest.mark.parametrize("reach", [0.1, 1.0, 2.5])
def test_the_halves_differ_by_the_cross_product(reach):
    levers, forces = np.random.default_rng(0).normal(size=(2, 500, 3))
    halves = decompose(levers, forces, reach)
    assert_allclose(reach / 4 * (halves[:, 0] - halves[:, 1]), np.cross(levers, forces), atol=1e-12)


def test_both_halves_are_convex():
    first, second = np.random.default_rng(1).normal(size=(2, 2, 500, 3))
    chord = (decompose(*first, 0.9) + decompose(*second, 0.9)) / 2
    assert (decompose(*(first + second) / 2, 0.9) <= chord).all()


def test_levers_are_measured_in_reaches():
    halves = decompose(np.array([[0.0, 0.0, 0.7]]), np.zeros((1, 3)), 0.7)
    assert_allclose(halves[0], [[1, 1, 0], [1, 1, 0]])


@pytest.mark.parametrize("shape", [(3, 3), (4, 2)])
def test_arrays_of_other_shapes_are_refused(shape):
    with pytest.raises(ValueError, match="shape"):
        decompose(np.zeros((4, 3)), np.zeros(shape), 1.0)
