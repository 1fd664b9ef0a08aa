"""Roll, pitch and yaw, against SciPy."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rtplan.model.angles import rpy_of


@pytest.mark.parametrize("pitch", [0.0, 0.7, -1.2, np.pi / 2, -np.pi / 2, np.pi / 2 - 1e-9])
def test_the_angles_give_the_rotation_back_even_where_x_points_up(pitch):
    for roll, yaw in np.random.default_rng(0).uniform(-np.pi, np.pi, (50, 2)):
        rotation = Rotation.from_euler("xyz", (roll, pitch, yaw)).as_matrix()
        again = Rotation.from_euler("xyz", rpy_of(rotation)).as_matrix()
        np.testing.assert_allclose(again, rotation, atol=1e-12)
