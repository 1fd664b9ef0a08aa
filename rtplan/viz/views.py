"""The plan in space: terrain, contacts and the CoM's path, seen along one world axis."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.patheffects import withStroke

from rtplan.model.angles import Array
from rtplan.model.contact import Contact
from rtplan.model.scenario import Goal, Waypoint, position_tolerance
from rtplan.model.terrain import Region
from rtplan.result import Plan
from rtplan.viz import style
from rtplan.viz.regions import name_regions, regions_in_use, sole_points
from rtplan.viz.swings import draw_swings, swing_paths

X, Y, Z = range(3)
# Beyond this, true proportions would squeeze a long walk into a line.
_MOST_SQUEEZE = 6.0
_LIMB_MARKERS = {"foot": "o", "hand": "D"}


@dataclass(frozen=True)
class View:
    """A panel, and the two world axes that it shows."""

    axes: Axes
    across: int
    up: int

    def project(self, points: Array) -> Array:
        return points[..., [self.across, self.up]]


def draw_from_above(axes: Axes, plan: Plan) -> None:
    view = View(axes, X, Y)
    frame(view, plan, "From above")
    low, high = np.transpose([axes.get_xlim(), axes.get_ylim()])
    visible = regions_within(plan, low[None], high[None])
    draw_terrain(view, visible)
    draw_motion(view, plan)
    if style.contacts_are_numbered(plan):
        number_contacts(view, plan)
        name_regions_in_use(view, plan, visible)
    style.add_key(axes)


def draw_from_the_side(axes: Axes, plan: Plan) -> None:
    """Seen across the longer way of travel, with only the terrain that a limb could reach."""
    travel = np.ptp(plan.com, axis=0)
    sideways = travel[Y] > max(1.5 * travel[X], 0.5 * plan.scenario.robot.com_height)
    view = View(axes, Y if sideways else X, Z)
    frame(view, plan, "From the side")
    effectors = plan.scenario.robot.effectors.values()
    reach = max(each.max_reach + float(np.hypot(*each.offset[:2])) for each in effectors)
    draw_terrain(view, regions_within(plan, plan.com[:, :2] - reach, plan.com[:, :2] + reach))
    draw_motion(view, plan)


def draw_motion(view: View, plan: Plan) -> None:
    draw_regions_in_use(view, plan)
    draw_contacts(view, plan)
    draw_swings(view.axes, plan, [view.across, view.up])
    draw_com_path(view, plan)
    draw_targets(view, plan)


def frame(view: View, plan: Plan, title: str) -> None:
    """Fit the panel to the motion, however far the terrain goes, and to scale if that reads."""
    targets = [plan.scenario.goal.com, *(waypoint.com for waypoint in plan.scenario.waypoints)]
    soles = [sole(plan, contact) for contact in plan.contacts]
    swings = [path for _, path in swing_paths(plan)]
    points = view.project(
        np.vstack([plan.com, *filter(None, targets), *soles, *swings, *stones(plan)])
    )
    low, high = points.min(axis=0), points.max(axis=0)
    needed = 1.06 * (high - low) + 0.25 * plan.scenario.robot.com_height
    box = np.array([view.axes.bbox.width, view.axes.bbox.height])
    scales = needed / box
    if scales.max() > _MOST_SQUEEZE * scales.min():
        title += ", not to scale"
    else:
        scales[:] = scales.max()
    middle, half = (low + high) / 2, scales * box / 2
    view.axes.set_xlim(middle[0] - half[0], middle[0] + half[0])
    view.axes.set_ylim(middle[1] - half[1], middle[1] + half[1])
    view.axes.set_xlabel(f"{'xyz'[view.across]} (m)", fontsize=style.NORMAL)
    view.axes.set_ylabel(f"{'xyz'[view.up]} (m)", fontsize=style.NORMAL)
    style.furnish(view.axes, title)


def stones(plan: Plan) -> list[Array]:
    """Outlines of the small regions that bear a contact, or that were there to choose from."""
    height, regions = plan.scenario.robot.com_height, list(regions_in_use(plan)[0].values())
    if plan.scenario.gait is not None:
        regions += regions_within(plan, plan.com[:, :2] - height / 2, plan.com[:, :2] + height / 2)
    outlines = [region.polygon.vertices for region in regions]
    return [each for each in outlines if np.ptp(each, axis=0).max() < height]


def regions_within(plan: Plan, low: Array, high: Array) -> list[Region]:
    """Those whose bounding box, seen from above, meets one of the (n, 2) boxes."""

    def meets(region: Region) -> bool:
        outline = region.polygon.vertices[:, :2]
        overlaps = (outline.min(axis=0) <= high) & (outline.max(axis=0) >= low)
        return bool((overlaps[:, X] & overlaps[:, Y]).any())

    return list(filter(meets, plan.scenario.terrain))


def draw_terrain(view: View, regions: list[Region]) -> None:
    """Regions that no limb may touch are red."""
    if not regions:
        return
    edges = ["#8f8a7e" if region.allow else style.LIMIT for region in regions]
    outlines = PolyCollection(
        [view.project(region.polygon.vertices) for region in regions],
        facecolors=[to_rgba(edge, 0.18) for edge in edges],
        edgecolors=edges,
        linewidths=1.0,
        label="terrain",
        zorder=1,
    )
    view.axes.add_collection(outlines)


def draw_regions_in_use(view: View, plan: Plan) -> None:
    named, tiles = regions_in_use(plan)
    if regions := [*named.values(), *tiles]:
        outlines = PolyCollection(
            [view.project(region.polygon.vertices) for region in regions],
            facecolors=to_rgba(style.IN_USE, 0.16),
            edgecolors=style.IN_USE,
            linewidths=1.3,
            label="in use",
            zorder=1.5,
        )
        view.axes.add_collection(outlines)


def name_regions_in_use(view: View, plan: Plan, visible: list[Region]) -> None:
    named, _ = regions_in_use(plan)
    outlines = {name: view.project(region.polygon.vertices) for name, region in named.items()}
    others = [view.project(r.polygon.vertices) for r in visible if r not in named.values()]
    along = np.linspace(0, plan.time[-1], 200)
    path = np.column_stack([np.interp(along, plan.time, values) for values in plan.com.T])
    drawn = [path, *(sole_points(sole(plan, contact)) for contact in plan.contacts)]
    drawn += [swing for _, swing in swing_paths(plan)]
    if (goal := plan.scenario.goal).com is not None:
        turn = np.linspace(0, 2 * np.pi, 24)
        ring = np.column_stack((np.cos(turn), np.sin(turn), 0 * turn))
        drawn.append(goal.com + position_tolerance(plan.scenario, goal) * ring)
    # Where the contacts' ids stand.
    unit = view.axes.figure.dpi / 72 * np.ptp(view.axes.get_xlim()) / view.axes.bbox.width
    drawn += [contact.position + unit * np.array([[6, 7, 0]]) for contact in plan.contacts]
    name_regions(view.axes, outlines, others, [view.project(points) for points in drawn])


def sole(plan: Plan, contact: Contact) -> Array:
    """(4, 3) corners of the range of the centre of pressure, in the world."""
    effector = plan.scenario.robot.effectors[contact.effector]
    (back, front), (right, left) = effector.cop_x, effector.cop_y
    corners = np.array([[back, right, 0], [front, right, 0], [front, left, 0], [back, left, 0]])
    return np.asarray(contact.position + corners @ contact.rotation.T)


def draw_contacts(view: View, plan: Plan) -> None:
    """Each sole at its pose, with a mark at its origin and a stroke along its normal."""
    by_effector = style.effector_colours(plan)
    colours = [by_effector[contact.effector] for contact in plan.contacts]
    soles = PolyCollection(
        [view.project(sole(plan, contact)) for contact in plan.contacts],
        facecolors=[to_rgba(colour, 0.35) for colour in colours],
        edgecolors=colours,
        linewidths=1.4,
        zorder=2,
        gid="soles",
    )
    view.axes.add_collection(soles)
    length = 0.07 * plan.scenario.robot.com_height
    normals = [
        view.project(contact.position + np.outer([0, length], contact.rotation[:, Z]))
        for contact in plan.contacts
    ]
    view.axes.add_collection(LineCollection(normals, colors=colours, linewidths=1.0, zorder=2))
    for name, colour in by_effector.items():
        origins = [contact.position for contact in plan.contacts if contact.effector == name]
        view.axes.plot(
            *view.project(np.reshape(origins, (-1, 3))).T,
            _LIMB_MARKERS[plan.scenario.robot.effectors[name].kind],
            color=colour,
            markersize=4.5 if style.contacts_are_numbered(plan) else 2.5,
        )


def number_contacts(view: View, plan: Plan) -> None:
    """Contacts that fall on one spot of the panel share a label."""
    spots: list[tuple[Array, list[int]]] = []
    nearby = 0.02 * np.ptp([view.axes.get_xlim(), view.axes.get_ylim()], axis=1)
    for index, contact in enumerate(plan.contacts):
        point = view.project(np.array(contact.position))
        shared = next((ids for spot, ids in spots if (abs(spot - point) < nearby).all()), None)
        if shared is None:
            spots.append((point, [index]))
        else:
            shared.append(index)
    for point, ids in spots:
        view.axes.annotate(
            ",".join(map(str, ids if len(ids) < 5 else [*ids[:3], "…"])),
            (point[0], point[1]),
            xytext=(4, 3),
            textcoords="offset points",
            fontsize=style.SMALL,
            path_effects=[withStroke(linewidth=2, foreground="white")],
        )


def draw_com_path(view: View, plan: Plan) -> None:
    path = view.project(plan.com)
    flying = np.count_nonzero(plan.active, axis=1) == 0
    if flying.any():
        arcs = list(np.stack([path[:-1], path[1:]], axis=1)[flying])
        view.axes.add_collection(
            LineCollection(arcs, colors=style.FLIGHT, linewidths=5, capstyle="round", zorder=2)
        )
    width = 1.6 if len(path) < 500 else 0.8
    view.axes.plot(*path.T, color=style.INK, linewidth=width, label="CoM")
    view.axes.plot(*path[0], "o", color=style.INK, markerfacecolor="white", label="start")


def draw_targets(view: View, plan: Plan) -> None:
    """Waypoints and the goal, each in the ring of its tolerance."""
    scenario = plan.scenario
    kinds: list[tuple[str, str, float, tuple[Goal | Waypoint, ...]]] = [
        ("waypoint", "x", 6, scenario.waypoints),
        ("goal", "*", 10, (scenario.goal,) if scenario.goal.com else ()),
    ]
    for label, marker, size, targets in kinds:
        if not targets:
            continue
        centres = view.project(np.array([target.com for target in targets]))
        diameters = [2 * position_tolerance(scenario, target) for target in targets]
        rings = EllipseCollection(
            diameters,
            diameters,
            0,
            units="xy",
            offsets=centres,
            offset_transform=view.axes.transData,
            facecolors="none",
            edgecolors=style.LIMIT,
            linewidths=0.7,
            zorder=3,
        )
        view.axes.add_collection(rings)
        view.axes.plot(*centres.T, marker, color=style.LIMIT, markersize=size, label=label)
