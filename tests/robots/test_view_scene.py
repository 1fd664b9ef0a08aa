"""What the server puts in the scene. test_view_in_browser.py checks that a browser draws it."""

import socket
import sys

import numpy as np
import pytest
from g1_plans import turning_steps
from scipy.spatial.transform import Rotation

from rtplan.robots.fitting import load_robot_description
from rtplan.robots.kinematics import follow
from rtplan.viz.viewer.page import Page, serving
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
    page = Page(server, plan, "", None)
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


def test_a_stick_figure_joins_the_com_to_the_limbs(server):
    plan = turning_steps()
    page = Page(server, plan, "", None)
    page.show(plan.time[-2])
    bones = page.figure.bones.points
    hip = Rotation.from_euler("z", 0.3).apply(plan.scenario.robot.effectors["left_foot"].offset)
    assert bones[0] == pytest.approx(np.array([plan.com[-2], plan.com[-2] + hip]), abs=1e-3)
    assert bones[4] == pytest.approx(np.array([bones[0, 1], (0.12, 0.13, 0)]), abs=1e-6)


def test_the_models_foot_is_drawn_standing_on_its_contact(server):
    plan = turning_steps()
    model = load_robot_description(plan.scenario.robot).compile()
    page = Page(server, plan, "", (model, follow(plan, model)))
    page.show(2.03)
    foot, contact = model.body("right_ankle_roll_link").id, plan.contacts[-1]
    studs = [shape for shape in page.figure.shapes if shape.name.startswith(f"/robot/{foot}/")]
    assert len(studs) == 4
    for stud in studs:
        heights = (
            in_world(page.figure.links[foot], stud.vertices) - contact.position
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
