"""What the server puts in the scene. test_view_in_browser.py checks that a browser draws it."""

import socket
import sys
from pathlib import Path

import numpy as np
import pytest
from g1_plans import turning_steps
from scipy.spatial import Delaunay
from scipy.spatial.transform import Rotation
from stored_fields import STORED
from toy_models import urdf

import rtplan
from rtplan.robots.fitting import load_robot_description
from rtplan.robots.kinematics import follow
from rtplan.viz.history import read_run
from rtplan.viz.history.plans import history_of_plan
from rtplan.viz.viewer.figures import Moving
from rtplan.viz.viewer.page import Page
from rtplan.viz.viewer.server import serving
from rtplan.viz.viewer.wrenches import WEIGHT_LENGTH


@pytest.fixture
def server():
    with serving(0) as server:
        yield server


def in_world(node, points):
    return node.position + Rotation.from_quat(np.roll(node.wxyz, -1)).apply(np.array(points))


@pytest.mark.parametrize(("time", "friction"), [(0.25, 0.6), (1.95, 0.3)])
def test_an_arrow_is_the_force_and_a_cone_its_limit(server, time, friction):
    plan = turning_steps()
    page = Page(server, history_of_plan(plan), "", None)
    page.show(2.2 - time)
    page.show(time)
    step, robot, drawn = (
        np.searchsorted(plan.time, time) - 1,
        plan.scenario.robot,
        page.wrenches.limbs[1],
    )
    rotation, force = plan.rotation[step, 1], plan.force[step, 1]
    cop = plan.position[step, 1] + rotation @ (*plan.cop[step, 1], 0)
    tip = drawn.head.position + drawn.head.scale * max(drawn.head.vertices, key=lambda v: v[2])
    scale = WEIGHT_LENGTH * robot.com_height / (robot.mass * 9.81)
    assert in_world(drawn.arrow, tip) == pytest.approx(cop + scale * force, abs=1e-5)
    apex, *rim = (in_world(drawn.cone, drawn.cone.vertices) - cop) @ rotation
    assert apex == pytest.approx(np.zeros(3), abs=1e-5)
    assert [np.hypot(x, y) / z for x, y, z in rim] == pytest.approx([friction] * len(rim), abs=1e-4)
    assert (drawn.arrow.visible, drawn.cone.visible) == (True, True)
    page.show(1.45)
    assert (drawn.arrow.visible, drawn.cone.visible) == (False, False)


def test_a_stick_figure_has_a_trunk_hands_and_limbs_that_join_them(server):
    plan = turning_steps()
    page = Page(server, history_of_plan(plan), "", None)
    page.show(plan.time[-2])
    figure, limbs = page.figure, plan.scenario.robot.effectors.values()
    hips = Rotation.from_euler("z", 0.3).apply([limb.offset for limb in limbs])
    assert figure.group.position == pytest.approx(plan.com[-2])
    bone = in_world(figure.bones[0], [(0, 0, 0), (0, 0, figure.bones[0].scale[2])])
    assert bone == pytest.approx(np.array([hips[0], (0.12, 0.13, 0) - plan.com[-2]]), abs=1e-3)
    trunk = Delaunay(in_world(figure.trunk, figure.trunk.vertices))
    assert (trunk.find_simplex(hips) >= 0).all()
    assert np.ptp(figure.ends[2].vertices, axis=0).min() > 0.06


def test_a_given_contact_has_something_under_it(server):
    plan = rtplan.plan(rtplan.load_scenario("climb_with_hands"))
    Page(server, history_of_plan(plan), "", None)
    slabs = server.scene.get_handle_by_name("/world/terrain/slabs").vertices.reshape(-1, 8, 3)
    raised = [contact for contact in plan.contacts if contact.position[2] > 0]
    assert len(raised) > 4
    for contact in raised:
        under = contact.position - 0.005 * contact.rotation[:, 2]
        assert any(Delaunay(slab).find_simplex(under) >= 0 for slab in slabs)


@pytest.mark.parametrize(
    ("typed", "time", "box", "remark"),
    [
        ("1,25", 1.25, "1,25", ""),
        (" .5 s", 0.5, " .5 s", ""),
        ("99", 2.6, "2.6", "from 0 to 2.6 s"),
        ("-3", 0.0, "0", "from 0 to 2.6 s"),
        ("", 1.0, "", ""),
        ("1,2,3", 1.0, "1,2,3", "not a number"),
        ("<b>nan", 1.0, "<b>nan", "&lt;b&gt;nan"),
    ],
)
def test_what_is_typed_is_shown_or_answered(server, typed, time, box, remark):
    page = Page(server, history_of_plan(turning_steps()), "", None)
    page.show(1.0)
    page.box.value = typed
    page._take_typed(typed)
    assert (page.time, page.slider.value) == pytest.approx((time, time))
    assert (page.box.value, bool(page.remark.content)) == (box, bool(remark))
    assert remark in page.remark.content


@pytest.mark.parametrize(
    "name", ["1/log.npz", "1/g1_log.npz", "1/recording.mcap", "2/recording.mcap", "2/log.npz"]
)
def test_a_stored_run_is_shown_beside_its_plan(server, name):
    history = read_run(str(STORED.parent / f"format_{name}"))
    page = Page(server, history, "", None)
    page.show(history.end)
    assert (page.figure.group.visible, page.ghost.group.visible) == (True, True)
    assert page.figure.group.position == pytest.approx(history.track.com[-1])
    assert page.ghost.group.position == pytest.approx(page.figure.group.position, abs=0.02)
    assert "Off its plan" in page.readout.content


def test_a_logs_model_stands_where_the_simulator_had_it(server):
    history = read_run(str(STORED.parent / "format_2" / "log.npz"))
    model = load_robot_description(history.robot).compile()
    page = Page(server, history, "", Moving(model, history.time, history.qpos))
    page.show(history.time[-1])
    frame = history.robot.effectors["left_foot"].frame
    sole = in_world(page.figure.links[model.body(frame.link).id], frame.position)
    assert page.figure.group.position + sole == pytest.approx(
        history.track.position[-1, 0], abs=1e-5
    )


@pytest.mark.parametrize(
    ("name", "cause"), [("g1_log.npz", "not those of the log"), ("recording.mcap", "has no joints")]
)
def test_a_model_must_fit_the_run(rtplan_cli, name, cause):
    Path("toy.urdf").write_text(urdf())
    code, _, err = rtplan_cli("view", str(STORED / name), "--model", "toy.urdf")
    assert (code, cause in err) == (2, True)


def test_the_models_foot_is_drawn_standing_on_its_contact(server):
    plan = turning_steps()
    model = load_robot_description(plan.scenario.robot).compile()
    motion = follow(plan, model)
    page = Page(server, history_of_plan(plan), "", Moving(model, motion.time, motion.qpos))
    page.show(2.03)
    foot, contact = model.body("right_ankle_roll_link").id, plan.contacts[-1]
    studs = [shape for shape in page.figure.shapes if shape.name.split("/")[-2] == str(foot)]
    assert len(studs) == 4
    for stud in studs:
        heights = (
            page.figure.group.position
            + in_world(page.figure.links[foot], stud.vertices)
            - contact.position
        ) @ contact.rotation[:, 2]
        assert heights.min() == pytest.approx(0, abs=5e-4)


def test_no_tunnel_is_opened_when_a_page_asks_for_one(server, monkeypatch):
    monkeypatch.setattr("viser._viser.ViserTunnel", lambda *_, **__: pytest.fail("a tunnel"))
    assert server.request_share_url() is None


def test_a_port_that_is_taken_is_refused(rtplan_cli):
    turning_steps().save("plan.npz")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        code, _, err = rtplan_cli("view", "plan.npz", "--port", str(taken.getsockname()[1]))
    assert (code, "address already in use" in err) == (2, True)


def test_a_model_that_was_asked_for_must_load(rtplan_cli):
    turning_steps().save("plan.npz")
    assert rtplan_cli("view", "plan.npz", "--model", "gone.urdf") == (
        2,
        "",
        "gone.urdf: no such file\n",
    )


def test_a_missing_extra_is_named(rtplan_cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "viser", None)
    code, _, err = rtplan_cli("view", "plan.npz")
    assert (code, '".[view]"' in err) == (2, True)
