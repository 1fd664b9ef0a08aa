"""The server, the controls, and the loop that shows the plan at the slider's time."""

import contextlib
import html
import io
import socket
import time
from collections.abc import Iterator
from typing import NoReturn

import mujoco
import numpy as np
import viser

from rtplan.errors import InputError
from rtplan.model.angles import Array
from rtplan.result import Plan
from rtplan.robots.motion import Motion
from rtplan.sampling import Sample
from rtplan.text import printable
from rtplan.viz.style import effector_colours
from rtplan.viz.viewer import scenery
from rtplan.viz.viewer.figures import ModelFigure, StickFigure
from rtplan.viz.viewer.wrenches import Wrenches

_LOOPBACK = "127.0.0.1"
_FRAME_TIME = 1 / 30
_TABLE_STYLE = "width:calc(100% - 1.5em);margin:0.5em 0.75em 1em;font-size:0.8em"
_SPEEDS = {"1×": 1.0, "0.5×": 0.5, "0.25×": 0.25, "0.1×": 0.1}


class _PrivateServer(viser.ViserServer):
    def request_share_url(self, verbose: bool = True) -> None:
        """A page may ask for a tunnel to viser's public relay, and does not get one."""


@contextlib.contextmanager
def serving(port: int) -> Iterator[viser.ViserServer]:
    """On loopback. Port 0 takes any that is free."""
    try:  # Given one that is taken, viser would silently try others.
        socket.create_server((_LOOPBACK, port)).close()
    except OSError as error:
        cause = f"cannot listen on {port}: {(error.strerror or '').split(' (')[0].lower()}"
        raise InputError(cause, key=["--port"]) from None
    with _without_banner():
        server = _PrivateServer(_LOOPBACK, port, verbose=False)
    try:
        yield server
    finally:
        with _without_banner():
            server.stop()


class Page:
    def __init__(
        self,
        server: viser.ViserServer,
        plan: Plan,
        title: str,
        body: tuple[mujoco.MjModel, Motion] | None,
    ) -> None:
        self.server, self.plan = server, plan
        self.address = f"http://{_LOOPBACK}:{server.get_port()}"
        scene, height = server.scene, plan.scenario.robot.com_height
        self.figure = ModelFigure(scene, *body, height) if body else StickFigure(scene, plan)
        scenery.add_light(scene)
        self.wrenches = Wrenches(scene, plan)
        self._add_controls(title)
        self._add_switches(
            Robot=self.figure.group,
            Forces=self.wrenches.forces,
            Cones=self.wrenches.cones,
            Paths=scenery.add_paths(scene, plan),
            Terrain=scenery.add_terrain(scene, plan),
        )
        self._aim_camera()
        self.shown = plan.sample(0.0)
        self.show(0.0)

    def run(self) -> NoReturn:
        """One thread changes the scene, so that it never mixes two instants."""
        before, duration = time.monotonic(), float(self.plan.time[-1])
        while True:
            time.sleep(_FRAME_TIME)
            elapsed, before = time.monotonic() - before, time.monotonic()
            if self.playing.value:
                advanced = self.slider.value + _SPEEDS[self.speed.value] * elapsed
                self.slider.value = round(advanced % duration, 3)  # type: ignore[misc]
            for switch, group in self.switches:
                group.visible = switch.value
            if isinstance(self.figure, ModelFigure):
                self.figure.see_through(self.see_through.value)
            if (wanted := float(np.clip(self.slider.value, 0, duration))) != self.shown.time:
                self.show(wanted)

    def show(self, instant: float) -> None:
        now = self.plan.sample(instant)
        with self.server.atomic():
            self.figure.show(now)
            self.wrenches.show(now)
            self.readout.content = _readout(self.plan, now)
        for client in self.server.get_clients().values() if self.following.value else ():
            # Not in place: viser would compare the array with itself, and send nothing.
            client.camera.position = client.camera.position + (now.com - self.shown.com) * (1, 1, 0)
        self.shown = now

    def _add_controls(self, title: str) -> None:
        gui, duration = self.server.gui, float(self.plan.time[-1])
        gui.configure_theme(show_logo=False, show_share_button=False)
        gui.main_panel.dock_right()
        gui.set_panel_label(printable(title))
        self.slider = gui.add_slider("Time (s)", 0.0, duration, 0.001, 0.0)
        self.playing = gui.add_checkbox("Play", False)
        self.speed = gui.add_dropdown("Speed", tuple(_SPEEDS))
        self.following = gui.add_checkbox("Follow", False)
        self.readout = gui.add_html("")

    def _add_switches(self, **groups: viser.SceneNodeHandle) -> None:
        gui = self.server.gui
        with gui.add_folder("Show"):
            self.switches = [
                (gui.add_checkbox(label, True), group) for label, group in groups.items()
            ]
            has_model = isinstance(self.figure, ModelFigure)
            self.see_through = gui.add_checkbox("See through", False, visible=has_model)

    def _aim_camera(self) -> None:
        """From ahead and to the right, at as much of the way as leaves the robot visible."""
        height = self.plan.scenario.robot.com_height
        com = self.plan.com[np.linalg.norm(self.plan.com - self.plan.com[0], axis=1) < 4 * height]
        limbs = self.plan.position[0]
        low, high = np.vstack([com, limbs]).min(axis=0), np.vstack([com, limbs]).max(axis=0)
        middle = (low + high) / 2
        middle[2] = com[:, 2].mean() - 0.15 * height
        yaw = self.plan.heading[0] - 1.05
        away = np.array([np.cos(yaw), np.sin(yaw), 0.33])
        camera = self.server.initial_camera
        camera.fov = 0.6
        camera.look_at = middle
        camera.position = middle + away * (3.8 * height + 0.9 * np.linalg.norm((high - low)[:2]))


def _readout(plan: Plan, now: Sample) -> str:
    def vector(values: Array, digits: int) -> str:
        return ", ".join(f"{round(value, digits) + 0.0:.{digits}f}" for value in values)

    rows = [
        ("Shown", f"{now.time:.3f} s"),
        ("CoM", f"{vector(now.com, 3)} m"),
        ("Velocity", f"{vector(now.com_velocity, 2)} m/s"),
        ("Angular mom.", f"{vector(now.angular_momentum, 2)} N·m·s"),
    ]
    for (name, colour), force, is_active in zip(
        effector_colours(plan).items(), now.force, now.active, strict=True
    ):
        label = f'<span style="color:{colour}">■</span> {html.escape(printable(name))}'
        rows.append((label, f"{vector(force, 1)} N" if is_active else "no contact"))
    cells = "".join(
        f'<tr><td style="overflow-wrap:anywhere">{label}</td>'
        f'<td style="text-align:right;white-space:nowrap">{value}</td></tr>'
        for label, value in rows
    )
    return f'<table style="{_TABLE_STYLE}">{cells}</table>'


def _without_banner() -> contextlib.AbstractContextManager[object]:
    return contextlib.redirect_stdout(io.StringIO())
