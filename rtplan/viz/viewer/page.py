"""The controls, and the loop that shows a history at the slider's time."""

import queue
import re
import time
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
import viser

from rtplan.model.spelling import shown
from rtplan.sim.events import STRAINS, Event, in_order
from rtplan.text import printable
from rtplan.viz.history import moments
from rtplan.viz.history.timeline import timeline
from rtplan.viz.history.tracks import History
from rtplan.viz.viewer import panel, scenery
from rtplan.viz.viewer.camera import Cameras
from rtplan.viz.viewer.drawing import PLANNED, WORLD
from rtplan.viz.viewer.figures import Figure, ModelFigure, Moving, StickFigure
from rtplan.viz.viewer.server import LOOPBACK
from rtplan.viz.viewer.wrenches import Wrenches

_FRAME_TIME = 1 / 30
_SPEEDS = {"1×": 1.0, "0.5×": 0.5, "0.25×": 0.25, "0.1×": 0.1}
# A decimal point or comma, and perhaps the unit. It matches whatever has been typed of one.
_SECONDS = re.compile(r"([-+]?[0-9]*(?:[.,][0-9]*)?) *s?")
# In CoM heights.
_APART = 1.0


class Page:
    def __init__(
        self, server: viser.ViserServer, history: History, title: str, moving: Moving | None
    ) -> None:
        self.server, self.history = server, history
        self.address = f"http://{LOOPBACK}:{server.get_port()}"
        self._requests: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._rows = len(timeline(history))
        scene, name = server.scene, f"{WORLD}/robot"
        self.cameras = Cameras(server, history)
        self.figure: Figure = (
            ModelFigure(scene, name, moving, history.robot.com_height)
            if moving
            else StickFigure(scene, name, history)
        )
        self.ghost = history.planned and StickFigure(scene, f"{WORLD}/plan", history, PLANNED)
        scenery.add_light(scene)
        self.wrenches = Wrenches(scene, history)
        self._add_controls(title)
        self._add_switches(
            Robot=self.figure.layer,
            **{"Plan": self.ghost.layer} if self.ghost else {},
            Forces=self.wrenches.forces,
            Cones=self.wrenches.cones,
            Paths=scenery.add_paths(scene, history),
            Terrain=scenery.add_terrain(scene, history),
        )
        self.time = 0.0
        self.show(0.0)
        self.advance(0.0)

    def run(self) -> NoReturn:
        before = time.monotonic()
        while True:
            time.sleep(_FRAME_TIME)
            elapsed, before = time.monotonic() - before, time.monotonic()
            self.advance(elapsed)

    def advance(self, elapsed: float) -> None:
        """One thread changes the scene, so that it never mixes two instants."""
        with self.server.atomic():
            while not self._requests.empty():
                self._requests.get()()
            if self.playing.value:
                self.show((self.time + _SPEEDS[self.speed.value] * elapsed) % self.history.end)
                self.slider.value = round(self.time, 3)
            for switch, group in self.switches:
                group.visible = switch.value
            self.figure.see_through(self.see_through.value)
            if self.ghost:
                self.ghost.see_through(not self.apart.value)
        self.cameras.fit()

    def show(self, instant: float) -> None:
        self.time = instant
        now = self.history.at(instant)
        if self.following.value:
            self.cameras.centre(now.robot.com)
        self.figure.show(instant, now.robot)
        if self.ghost and now.plan:
            self.ghost.show(instant, now.plan)
            left = np.nan_to_num(self.history.track.torso[0, :, 1]) * (1, 1, 0)
            aside = _APART * self.history.robot.com_height * self.apart.value
            self.ghost.layer.position = aside * left
        self.wrenches.show(now.robot)
        self.cursor.content = panel.cursor(self.history, instant, self._rows)
        self.readout.content = panel.readout(self.history, now, self._events)

    def _go_to(self, instant: float, remark: str = "", *, is_typed: bool = False) -> None:
        """The box is left alone while it says what is shown, since more may be typed."""
        self.playing.value = False
        self.show(instant)
        self.slider.value = round(instant, 3)
        self.remark.content = panel.paragraph(remark)
        if not is_typed:
            self.box.value = _digits(instant)

    def _take_typed(self, typed: str) -> None:
        if (match := _SECONDS.fullmatch(typed.strip())) is None:
            self._go_to(self.time, f"{shown(typed)} is not a number of seconds", is_typed=True)
        elif not re.search("[0-9]", typed):
            self._go_to(self.time, is_typed=True)
        elif 0 <= (wanted := float(match[1].replace(",", "."))) <= self.history.end:
            self._go_to(abs(wanted), is_typed=True)
        else:
            end = self.history.end
            self._go_to(min(max(wanted, 0.0), end), f"It lasts from 0 to {_digits(end)} s")

    def _toggle_play(self, is_on: bool) -> None:
        self.remark.content = ""
        self.box.value = "" if is_on else _digits(self.time)

    def _toggle_follow(self, is_on: bool) -> None:
        if is_on:
            self.show(self.time)
            self.cameras.aim()

    def _jump(self, label: str) -> None:
        marks = [event for event in self._events if event.kind not in STRAINS]
        if label == "Next":
            event = next((e for e in marks if e.start > self.time), None)
        elif label == "Previous":
            event = next((e for e in reversed(marks) if e.start < self.time), None)
        else:
            event = self._jumps[label]
        if event is not None:
            self._go_to(event.start, f"{event}, {event.when}")
            self.cameras.centre(self.history.at(self.time).robot.com)
            self.cameras.aim()

    def _on(self, control: Any, handle: Callable[[Any], None]) -> None:
        """Has the loop take each value that a page gives the control, in their order."""

        async def request(event: Any) -> None:
            if event.client is not None:
                value = control.value
                self._requests.put(lambda: handle(value))

        (control.on_click if control is self.buttons else control.on_update)(request)

    def _add_controls(self, title: str) -> None:
        gui, history = self.server.gui, self.history
        kinds = {event.kind: event for event in history.events}
        tightest = moments.tightest(history)
        jumps = {"Tightest": tightest, "Parted": moments.parting(history)}
        jumps |= {"Cause": kinds.get("cause"), "Fall": kinds.get("fall")}
        self._jumps: dict[str, Event] = {label: event for label, event in jumps.items() if event}
        found = in_order([*history.events, *filter(None, [tightest])])
        self._events = [event for event in found if 0 <= event.start <= history.end]
        gui.configure_theme(show_logo=False, show_share_button=False)
        gui.main_panel.dock_right()
        gui.set_panel_label(printable(title))
        gui.add_html(panel.head(title) + panel.timeline_rows(history))
        self.cursor = gui.add_html("")
        # Viser's annotations make every control's value read-only.
        self.slider: Any = gui.add_slider("Timeline", 0.0, history.end, 0.001, 0.0, marks=())
        self.box: Any = gui.add_text("Time (s)", "0")
        labels = [*self._jumps, *("Previous", "Next") * bool(history.events)]
        self.buttons = gui.add_button_group("Jump to", labels or ["none"], visible=bool(labels))
        self.remark = gui.add_html("")
        self.playing: Any = gui.add_checkbox("Play", False)
        self.speed = gui.add_dropdown("Speed", tuple(_SPEEDS))
        self.following = gui.add_checkbox("Follow", False)
        self.readout = gui.add_html("")
        self._on(self.slider, lambda value: self._go_to(min(max(value, 0.0), history.end)))
        self._on(self.box, self._take_typed)
        self._on(self.buttons, self._jump)
        self._on(self.playing, self._toggle_play)
        self._on(self.following, self._toggle_follow)

    def _add_switches(self, **groups: viser.SceneNodeHandle) -> None:
        gui = self.server.gui
        with gui.add_folder("Show"):
            self.switches = [
                (gui.add_checkbox(label, True), group) for label, group in groups.items()
            ]
            hides = isinstance(self.figure, ModelFigure) or bool(self.ghost)
            self.see_through = gui.add_checkbox("See through", hides)
            self.apart = gui.add_checkbox("Side by side", False, visible=bool(self.ghost))
        self._on(self.apart, lambda _: self.show(self.time))


def _digits(seconds: float) -> str:
    return np.format_float_positional(seconds, 3, trim="-")
