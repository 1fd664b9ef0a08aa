import io
import math
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.text import Text

import rtplan
from rtplan import examples
from rtplan.viz import lettering
from rtplan.viz.page import draw_page

GIVEN_CONTACTS = [name for name in examples.scenario_names() if not rtplan.load_scenario(name).gait]


def planned(name, method="refined", **changes):
    return rtplan.plan(rtplan.load_scenario(name).replace(**changes), method=method)


def standing_on(names, duration=1.0, dt=0.1):
    """A robot on a ring of feet."""
    foot = rtplan.Effector(kind="foot", max_reach=1.2)
    angles = np.linspace(0, 2 * math.pi, len(names), endpoint=False)
    scenario = rtplan.Scenario(
        robot=rtplan.Robot(mass=20, com_height=0.5, effectors=dict.fromkeys(names, foot)),
        duration=duration,
        dt=dt,
        initial=rtplan.State(com=(0, 0, 0.5)),
        contacts=[
            rtplan.Contact(effector=name, position=(0.4 * math.cos(a), 0.4 * math.sin(a), 0))
            for name, a in zip(names, angles, strict=True)
        ],
    )
    return rtplan.plan(scenario)


def tile(x, y):
    corners = [(x, y), (x + 0.9, y), (x + 0.9, y + 0.9), (x, y + 0.9)]
    return rtplan.Region(vertices=[(*corner, 0) for corner in corners])


def panel(figure, title):
    (axes,) = [axes for axes in figure.axes if axes.get_title("left").startswith(title)]
    return axes


def drawn(axes, label):
    (artist,) = [
        each for each in axes.get_children() if label in (each.get_label(), each.get_gid())
    ]
    return artist


def spans(bars):
    return np.array([path.get_extents().intervalx for path in bars.get_paths()])


def assert_legible(figure):
    """Each panel with its labels lies on the page and clear of the others."""
    figure.draw_without_rendering()
    boxes = [axes.get_tightbbox() for axes in figure.axes]
    for index, box in enumerate(boxes):
        assert figure.bbox.contains(*box.min)
        assert figure.bbox.contains(*box.max)
        assert not box.count_overlaps(boxes[:index]), figure.axes[index].get_title("left")


@pytest.fixture(scope="module")
def climb():
    return planned("climb_with_hands")


@pytest.mark.parametrize("name", GIVEN_CONTACTS)
def test_every_example_is_legible_in_view_and_to_scale(name):
    plan = planned(name)
    figure = draw_page(plan)
    assert_legible(figure)
    points = np.vstack([plan.com, plan.position[plan.active]])
    for title, shown in (("From above", [0, 1]), ("From the side", [0, 2])):
        axes = panel(figure, title)
        np.testing.assert_array_equal(drawn(axes, "CoM").get_xydata(), plan.com[:, shown])
        assert all(axes.viewLim.contains(*point) for point in points[:, shown])
        across, up = np.diag(axes.transData.get_matrix())[:2]
        assert across == pytest.approx(up)


def test_soles_lie_at_their_true_pose(climb):
    figure = draw_page(climb)
    for title, shown in (("From above", [0, 1]), ("From the side", [0, 2])):
        outlines = drawn(panel(figure, title), "soles").get_paths()
        for contact, outline in zip(climb.contacts, outlines, strict=True):
            limb = climb.scenario.robot.effectors[contact.effector]
            along, across, _ = contact.rotation.T
            corner = contact.position + limb.cop_x[1] * along + limb.cop_y[0] * across
            assert np.linalg.norm(outline.vertices - corner[shown], axis=1).min() < 1e-12


def test_momenta_and_held_forces_are_the_plans(climb):
    figure = draw_page(climb)
    for axis, label in enumerate("xyz"):
        for title, values in (
            ("Linear", climb.linear_momentum),
            ("Angular", climb.angular_momentum),
        ):
            line = drawn(panel(figure, title), label)
            np.testing.assert_array_equal(line.get_data(), [climb.time, values[:, axis]])
        for index, name in enumerate(climb.effectors):
            corners = drawn(panel(figure, name), label).get_path().vertices
            force = climb.force[:, index, axis]
            np.testing.assert_array_equal(corners[:-1:2].T, [climb.time[:-1], force])
            np.testing.assert_array_equal(corners[1::2].T, [climb.time[1:], force])


def test_the_timeline_shows_contacts_and_flight():
    timeline = panel(draw_page(planned("jump")), "Contacts")
    np.testing.assert_allclose(spans(timeline.collections[0]), [[0, 1.0], [1.3, 2.5]])
    np.testing.assert_allclose(spans(drawn(timeline, "flight")), [[1.0, 1.3]])


def test_a_limb_that_never_touches_has_a_row_but_no_force_panel():
    figure = draw_page(planned("monkey_bars"))
    assert "left_foot" in [text.get_text() for text in panel(figure, "Contacts").texts]
    forces = [title for axes in figure.axes if "force" in (title := axes.get_title("left"))]
    assert forces == ["left_hand: force (N)", "right_hand: force (N)"]


def test_goal_and_waypoints_are_marked(climb):
    waypoint = rtplan.Waypoint(time=climb.time[20], com=climb.com[20])
    side = panel(draw_page(planned("climb_with_hands", waypoints=[waypoint])), "From the side")
    assert drawn(side, "waypoint").get_xydata().tolist() == [list(waypoint.com[::2])]
    assert drawn(side, "goal").get_xydata().tolist() == [list(climb.scenario.goal.com[::2])]


def test_a_relaxation_says_so_and_shows_the_limit_that_it_breaks():
    figure = draw_page(planned("walk", method="relaxed"))
    assert "not for a robot" in figure.texts[0].get_text()
    assert len(drawn(panel(figure, "Angular"), "limit").get_segments()) == 2


def test_far_terrain_is_left_out_and_does_not_shrink_the_motion():
    field = [tile(x, y) for x in range(-16, 16) for y in range(-16, 16)]
    bare, tiled = draw_page(planned("walk")), draw_page(planned("walk", terrain=field))
    for title in ("From above", "From the side"):
        assert panel(tiled, title).viewLim.bounds == panel(bare, title).viewLim.bounds
        assert 2 <= len(drawn(panel(tiled, title), "terrain").get_paths()) <= 16


def test_the_side_view_follows_a_walk_along_y():
    walk = rtplan.load_scenario("walk")

    def turned(point):
        return (-point[1], point[0], point[2])

    plan = planned(
        "walk",
        initial=rtplan.State(com=turned(walk.initial.com)),
        goal=rtplan.Goal(com=turned(walk.goal.com)),
        contacts=[c.replace(position=turned(c.position), rpy=(0, 0, 1.57)) for c in walk.contacts],
    )
    side = panel(draw_page(plan), "From the side")
    assert side.get_xlabel() == "y (m)"
    np.testing.assert_array_equal(drawn(side, "CoM").get_xydata(), plan.com[:, 1:])


def test_32_effectors_with_long_names_are_legible():
    figure = draw_page(standing_on([f"{'a_very_long_name_' * 11}{index}" for index in range(32)]))
    assert len({axes.get_title("left") for axes in figure.axes}) == 5 + 32
    assert_legible(figure)


def test_2000_steps_are_all_drawn():
    figure = draw_page(standing_on(["a", "b", "c"], duration=200))
    assert len(drawn(panel(figure, "a: force"), "z").get_xdata()) == 2001
    assert_legible(figure)


@pytest.mark.parametrize("suffix", ["png", "pdf"])
def test_names_stay_text(suffix):
    # As mathematics the first would not parse, and a missing glyph would warn.
    names = [r"$\nonsense{$", "_pied_arrière", "нога", "左足", "🦶"]
    figure = draw_page(standing_on(names))
    figure.savefig(io.BytesIO(), format=suffix)
    assert set(names[:3]) <= {text.get_text() for text in figure.findobj(Text)}


def test_a_letter_that_no_font_has_is_shown_as_its_code():
    assert lettering.lettered("foot\U000dfffd", size=9, room=3)[0] == r"foot\U000dfffd"


def test_each_format_is_what_its_suffix_says(climb, tmp_path):
    for name in ("a.PNG", "a.pdf", "a.svg"):
        rtplan.plot(climb, tmp_path / name)
    assert (tmp_path / "a.PNG").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")
    with pytest.raises(rtplan.InputError, match=r"\.png, \.svg or \.pdf"):
        rtplan.plot(climb, tmp_path / "a.jpg")
    assert len(list(tmp_path.iterdir())) == 3


def test_plotting_leaves_matplotlibs_global_state_alone(climb, tmp_path):
    climb.save(tmp_path / "climb.npz")
    script = (
        "import sys, matplotlib, rtplan\n"
        "matplotlib.use('tkagg'); before = matplotlib.rcParams.copy()\n"
        "rtplan.plot(rtplan.load_plan('climb.npz'), 'climb.png')\n"
        "print('matplotlib.pyplot' in sys.modules, matplotlib.rcParams == before)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path) == b"False True\n"
