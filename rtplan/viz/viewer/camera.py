"""Keeps the robot in the picture.

Cameras look at the scene's origin, and the world moves under them. A camera that chased the robot
would be steered by poses that a slow page reports late.
"""

import numpy as np
import viser

from rtplan.model.angles import Array
from rtplan.viz.history.tracks import History, known
from rtplan.viz.viewer.drawing import WORLD

# The vertical field of view, rad, and the narrowest canvas that shows enough with it.
_FIELD, _ASPECT = 0.6, 1.1
# In CoM heights: how far under the CoM the middle of the robot is.
_MIDDLE = 0.1


class Cameras:
    """They start from ahead and to the right, on as much of the way as leaves the robot visible."""

    def __init__(self, server: viser.ViserServer, history: History) -> None:
        self._server, self._aspects = server, dict[int, float]()
        height, track = history.robot.com_height, history.track
        self._below = np.array([0, 0, _MIDDLE * height])
        com = track.com[np.linalg.norm(track.com - track.com[0], axis=1) < 4 * height]
        points = np.vstack([com, track.position[0]])
        low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        middle = (low + high) / 2
        middle[2] = com[:, 2].mean()
        self.world = server.scene.add_frame(WORLD, show_axes=False, position=self._below - middle)
        yaw = np.nan_to_num(np.arctan2(track.torso[0, 1, 0], track.torso[0, 0, 0])) - 1.05
        away = np.array([np.cos(yaw), np.sin(yaw), 0.33])
        camera = server.initial_camera
        camera.fov = _FIELD
        camera.look_at = np.zeros(3)
        camera.position = away * (4.2 * height + 0.9 * np.linalg.norm((high - low)[:2]))

    def centre(self, com: Array) -> None:
        if known(com):
            self.world.position = self._below - com

    def aim(self) -> None:
        """Undoes any panning, and keeps each page's direction and distance."""
        for client in self._server.get_clients().values():
            client.camera.position = client.camera.position - client.camera.look_at

    def fit(self) -> None:
        """Widens the view of a canvas that has become narrow."""
        clients = self._server.get_clients()
        aspects = {key: client.camera.aspect for key, client in clients.items()}
        for key, aspect in aspects.items():
            if aspect != self._aspects.get(key) and aspect > 0:
                widening = max(1.0, _ASPECT / aspect)
                clients[key].camera.fov = float(2 * np.arctan(widening * np.tan(_FIELD / 2)))
        self._aspects = aspects
