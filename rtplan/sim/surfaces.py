"""What the centroidal plant's limbs land on: the terrain, or else the scenario's own contacts."""

import numpy as np

from rtplan.footsteps.terrain import Terrain
from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario


class Surfaces:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._ground = scenario, Terrain(scenario.terrain)
        self._places = np.array([contact.position for contact in scenario.contacts]).reshape(-1, 3)
        self._owners = np.array([contact.effector for contact in scenario.contacts])

    def under(self, effector: str, position: Array) -> tuple[Array, Array, float] | None:
        """A point on the nearest surface, its normal and its friction. None over a void."""
        scenario, height = self._scenario, self._scenario.robot.com_height
        found = [
            (abs((position - polygon.vertices[0]) @ polygon.normal), index, region)
            for index, region in enumerate(self._ground.near(position[None], 0.25 * height))
            if ((polygon := region.polygon).inward @ position >= polygon.offsets - 1e-3).all()
        ]
        distances = np.linalg.norm(self._places - position, axis=1)
        distances[self._owners != effector] = np.inf
        nearest = scenario.contacts[distances.argmin()] if np.isfinite(distances).any() else None
        if nearest and distances.min() < 0.01 * height:
            found = []
        elif not found and scenario.terrain and scenario.gait is not None:
            return None
        if found:
            region = min(found)[2]
            grip = scenario.friction if region.friction is None else region.friction
            return region.polygon.vertices[0], region.polygon.normal, grip
        if nearest is None:
            return None
        grip = scenario.friction if nearest.friction is None else nearest.friction
        return np.array(nearest.position), nearest.rotation[:, 2], grip
