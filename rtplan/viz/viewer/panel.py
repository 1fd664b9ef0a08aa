"""The panel's HTML: the timeline and the readout. Every name in it is escaped."""

import html
from collections.abc import Sequence

import numpy as np

from rtplan.model.angles import Array
from rtplan.sim.events import Event
from rtplan.text import printable
from rtplan.viz import style
from rtplan.viz.history.moments import LIMITS, shares
from rtplan.viz.history.timeline import timeline
from rtplan.viz.history.tracks import History, Instant

_ROW_HEIGHT, _COLUMNS = 14, 400
_MOST_TOLD = 4
# An event is told from its start, and for at least this long, s.
_TOLD_FOR = 0.1
# Viser has no settings for these. The slider's own box reads "2,5" as 25, and on a narrow screen
# the panel would lie over the scene.
_STYLE = """<style>
.mantine-Slider-root + .mantine-NumberInput-root {display:none}
div:has(+ div .mantine-Slider-root):has(> p > label) {width:84px !important}
@media (max-width:36em) {
  [data-dock-root] {height:50% !important}
  div[style*="position: fixed"][style*="width: 20em"] {max-height:50% !important}
  div[style*="width: 20em"] {width:100vw !important}
}
.rt {margin:0 10px 8px;font-size:12px}
.rt table {width:100%;border-collapse:collapse;margin-bottom:6px}
.rt th, .rt td {text-align:right;white-space:nowrap;font-variant-numeric:tabular-nums}
.rt th {font-weight:600;border-bottom:1px solid #ddd}
.rt tr > :first-child {text-align:left;white-space:normal;overflow-wrap:anywhere}
.rt p {margin:0;overflow-wrap:anywhere}
.rt-cursor {position:absolute;border-left:1px solid #222}
.rt-row {display:flex;height:14px;line-height:14px;font-size:11px}
.rt-row span {flex:0 0 88px;overflow:hidden;text-overflow:ellipsis;white-space:nowrap}
.rt-row svg {flex:1;min-width:0;height:14px;margin-right:4px;overflow:visible}
</style>"""


def text(words: object) -> str:
    return html.escape(printable(str(words)))


def head(title: str) -> str:
    """Viser cannot set the tab's title either, and a script in its HTML would not run."""
    naming = 'src="data:," onerror="document.title=this.dataset.title"'
    return f'{_STYLE}<img hidden alt="" data-title="{text(title)} – rtplan" {naming}>'


def paragraph(words: str) -> str:
    return f'<div class="rt"><p>{text(words)}</p></div>' if words else ""


def timeline_rows(history: History) -> str:
    rows = [
        f'<div class="rt-row"><span title="{text(row.label)}">{text(row.label)}</span>'
        f'<svg viewBox="0 0 {_COLUMNS} {_ROW_HEIGHT}" preserveAspectRatio="none" '
        f'fill="{row.colour}"><rect y="1" width="{_COLUMNS}" height="12" fill="#f1f3f5"/>'
        f"{_bars(row.spans / history.end, 2, 7, 4)}{_bars(row.planned / history.end, 10, 2, 1)}"
        "</svg></div>"
        for row in timeline(history)
    ]
    box = 'class="rt" style="margin-bottom:0" role="img" aria-label="Timeline"'
    return f"<div {box}>{''.join(rows)}</div>"


def _bars(spans: Array, top: int, height: int, least: int) -> str:
    """No more of them than there are columns, however long the run."""
    columns = np.unique((spans * _COLUMNS).round(), axis=0)
    path = "".join(
        f"M{start:g} {top}h{max(end - start, least):g}v{height}H{start:g}z"
        for start, end in columns
    )
    return f'<path d="{path}"/>' if path else ""


def cursor(history: History, time: float, rows: int) -> str:
    """Drawn over the timeline before it, which need not be sent again."""
    tall = rows * _ROW_HEIGHT
    line = f"left:{100 * time / history.end:.2f}%;top:-{tall}px;height:{tall}px"
    return (
        '<div class="rt" style="position:relative;margin:0 14px 0 98px">'
        f'<div class="rt-cursor" style="{line}"></div></div>'
    )


def readout(history: History, now: Instant, events: list[Event]) -> str:
    robot, colours = now.robot, style.effector_colours(history)
    limbs = [f'<span style="color:{c}">■</span> {text(name)}' for name, c in colours.items()]
    axes = [f'<span style="color:{c}">{axis}</span>' for axis, c in style.COMPONENTS.items()]
    vectors = [("CoM (m)", _numbers(robot.com, 3))]
    if now.plan:
        vectors.append(("Off its plan (mm)", _numbers(1e3 * (robot.com - now.plan.com), 1)))
    vectors.append(("Velocity (m/s)", _numbers(robot.velocity, 2)))
    vectors.append(("Ang. mom. (N·m·s)", _numbers(robot.angular_momentum, 2)))
    # A limb that never touches would only fill the panel.
    used = np.flatnonzero(history.touches)
    forces = [(limbs[e], _numbers(robot.force[e], 1) if robot.active[e] else None) for e in used]
    force = "Planned force (N)" if history.forces_are_planned else "Force (N)"
    parts = [
        f"<p><b>{now.time:.3f} s</b> of {history.end:g}</p>",
        _told(events, now.time) if history.planned else "",
    ]
    if history.scenario and len(used):
        found = shares(history, robot)
        parts.append(
            _table("Share of the limit", LIMITS, [(limbs[e], _percent(found[e])) for e in used])
        )
    parts.append(_table("World frame, z up", axes, vectors))
    parts.append(_table(force, axes, forces))
    if joints := history.joints:
        nearest = [
            (
                text(joints.names[int(np.nanargmax(row))]),
                [kind, *_percent(np.nanmax(row, keepdims=True))],
            )
            for kind, values in joints.shares.items()
            if np.isfinite(row := values[now.row]).any()
        ]
        parts.append(_table("Joint nearest its limit", ("of", "share"), nearest))
    return f'<div class="rt" role="region" aria-label="Readout">{"".join(parts)}</div>'


def _told(events: list[Event], time: float) -> str:
    """Of a fixed height, so that the tables stay where they are."""
    current = dict.fromkeys(
        str(event)
        for event in reversed(events)
        if event.start - 5e-4 <= time < (event.end + 5e-4 if event.lasts else event.end + _TOLD_FOR)
    )
    lines = "".join(f"<p>{text(line)}</p>" for line in [*current][:_MOST_TOLD])
    return f'<div style="height:4.7em;overflow:auto;color:{style.LIMIT}">{lines}</div>'


def _numbers(values: Array, digits: int) -> list[str]:
    return ["–" if np.isnan(v) else f"{round(v, digits) + 0.0:.{digits}f}" for v in values]


def _percent(values: Array) -> list[str]:
    return ["–" if np.isnan(share) else f"{share:.0%}" for share in values]


def _table(title: str, columns: Sequence[str], rows: Sequence[tuple[str, list[str] | None]]) -> str:
    width = f'style="width:{54 / max(len(columns), 3):.0f}%"'
    lines = [f"<th>{title}</th>" + "".join(f"<th {width}>{name}</th>" for name in columns)]
    for label, cells in rows:
        values = "".join(f"<td>{cell}</td>" for cell in cells or ())
        lines.append(f"<td>{label}</td>{values or '<td colspan=3>no contact</td>'}")
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>" if rows else ""
