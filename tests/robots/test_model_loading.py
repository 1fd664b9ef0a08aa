import mujoco
import numpy as np
import pytest
import trimesh
from toy_models import MASS, mjcf, urdf

import rtplan
from rtplan.robots.fitting import load_robot_description, site_name, standing_qpos
from rtplan.robots.loading import load_description
from rtplan.robots.meshes import Meshes

COLLISION = Meshes(collision=True)
WORLD = (
    '<link name="world"/><joint name="base" type="{}">'
    '<parent link="world"/><child link="trunk"/></joint>'
)
SCENERY = '<geom type="plane" size="1 1 1"/><body><freejoint/><geom size="0.1"/></body>'


def load(path, text, *meshes):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return load_description(str(path), *meshes)


def box_mesh(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    trimesh.creation.box((0.2, 0.1, 0.04)).export(path)


@pytest.mark.parametrize(
    "text",
    [
        urdf(),
        urdf(extra=WORLD.format("floating")),
        urdf(extra=WORLD.format("fixed")),
        urdf(extra="<gazebo><sensor:camera/></gazebo>"),
        urdf().replace('ixx="0.05" iyy="0.05"', 'ixx="0" iyy="0"'),
        mjcf(),
        mjcf(base=""),
        mjcf(base='<joint type="slide"/><joint/>'),
        mjcf(world=SCENERY),
    ],
    ids=range(9),
)
def test_any_base_becomes_one_free_joint_with_no_scenery(tmp_path, text):
    model = load(tmp_path / "toy.xml", text).compile()
    assert (model.jnt_type[0], model.jnt_bodyid[0]) == (int(mujoco.mjtJoint.mjJNT_FREE), 1)
    assert (model.nv, model.ngeom) == (12, 2)
    assert model.body_mass.sum() == pytest.approx(MASS, abs=1e-5)


@pytest.mark.parametrize("suffix", ["stl", "obj", "dae", "ply"])
def test_a_mesh_is_found_in_the_package_around_the_model(tmp_path, suffix):
    box_mesh(tmp_path / "checkout" / "meshes" / f"foot.{suffix}")
    (tmp_path / "checkout" / "package.xml").write_text("<package><name>toy</name></package>")
    text = urdf(f'<mesh filename="package://toy/meshes/foot.{suffix}"/>')
    model = load(tmp_path / "checkout" / "urdf" / "toy.urdf", text, COLLISION).compile()
    assert sorted(np.ptp(model.mesh_vert, axis=0)) == pytest.approx([0.04, 0.1, 0.2])


@pytest.mark.parametrize(
    ("variable", "folder"), [("ROS_PACKAGE_PATH", "toy"), ("AMENT_PREFIX_PATH", "share/toy")]
)
def test_a_package_is_found_as_ros_finds_it(tmp_path, monkeypatch, variable, folder):
    load(tmp_path / folder / "toy.urdf", urdf())
    with pytest.raises(rtplan.InputError, match=r"no package 'toy'.*ROS_PACKAGE_PATH"):
        load_description("package://toy/toy.urdf")
    monkeypatch.setenv(variable, f"/nowhere:{tmp_path}")
    assert load_description("package://toy/toy.urdf").compile().nv == 12
    with pytest.raises(rtplan.InputError, match=r"has no file 'other\.urdf'"):
        load_description("package://toy/other.urdf")


@pytest.mark.parametrize(
    "text",
    [
        urdf('<mesh filename="foot.stl"/>'),
        mjcf('type="mesh" mesh="foot"', extra='<asset><mesh file="foot.stl"/></asset>'),
    ],
    ids=["urdf", "mjcf"],
)
def test_a_missing_mesh_is_left_out_and_named_only_if_it_was_wanted(tmp_path, text):
    assert load(tmp_path / "toy.xml", text).left_out == ()
    description = load(tmp_path / "toy.xml", text, COLLISION)
    assert description.left_out == (f"{tmp_path / 'foot.stl'}: no such file",)
    assert description.compile().body_mass.sum() == pytest.approx(MASS)
    box_mesh(tmp_path / "foot.stl")
    assert load(tmp_path / "toy.xml", text).compile().ngeom == 0
    assert load(tmp_path / "toy.xml", text, COLLISION).compile().ngeom == 2


def test_a_mesh_that_gives_a_body_its_mass_is_never_left_out(tmp_path):
    text = mjcf(
        base='<freejoint/><body name="pack"><geom type="mesh" mesh="pack"/></body>',
        extra='<asset><mesh file="pack.stl"/></asset>',
    )
    with pytest.raises(rtplan.InputError, match="'pack' needs its mesh"):
        load(tmp_path / "toy.xml", text)
    box_mesh(tmp_path / "pack.stl")
    assert load(tmp_path / "toy.xml", text).compile().body_mass.sum() == pytest.approx(MASS + 0.8)


def test_a_mesh_with_a_mass_and_no_density_keeps_its_mass(tmp_path):
    pack = '<freejoint/><body><geom type="mesh" mesh="pack" density="0" mass="5"/></body>'
    text = mjcf(base=pack, extra='<asset><mesh file="pack.stl"/></asset>')
    box_mesh(tmp_path / "pack.stl")
    assert load(tmp_path / "toy.xml", text).compile().body_mass.sum() == pytest.approx(MASS + 5)


@pytest.mark.parametrize(
    ("changes", "before", "after"),
    [
        ({"world": '<body><geom type="plane" size="1 1 1"/></body>'}, "0 0 1 1 0 0 0", ""),
        ({"world": SCENERY}, "5 5 5 1 0 0 0 0 0 1 1 0 0 0", ""),
        ({"extra": f"<worldbody>{SCENERY}</worldbody>"}, "0 0 1 1 0 0 0", "5 5 5 1 0 0 0"),
        ({"base": '<joint name="x" type="slide"/><joint/>'}, "7 7", ""),
        ({"base": ""}, "", ""),
    ],
    ids=["floor", "prop before", "prop after", "planar base", "fixed base"],
)
def test_the_first_keyframe_outlives_the_scenery(tmp_path, changes, before, after):
    keys = f'<keyframe><key qpos="{before} .1 .2 .3 .4 .5 .6 {after}"/><key/></keyframe></mujoco>'
    model = load(tmp_path / "toy.xml", mjcf(**changes).replace("</mujoco>", keys)).compile()
    assert model.key_qpos[0, 7:] == pytest.approx([0.1, 0.2, 0.3, 0.4, 0.5, 0.6])


def test_what_names_the_scenery_goes_with_it(tmp_path):
    world = (
        '<geom name="floor" type="hfield" hfield="hills"/><site name="mark"/>'
        '<body name="prop" mocap="true"/>'
    )
    extra = (
        '<asset><hfield name="hills" file="gone.png" size="1 1 1 1"/></asset>'
        '<sensor><framepos objtype="geom" objname="floor"/></sensor>'
        '<custom><tuple name="t"><element objtype="geom" objname="floor"/></tuple></custom>'
        '<equality><weld body1="prop" body2="trunk"/></equality>'
        '<actuator><motor joint="x"/><motor site="mark"/><motor joint="left_knee"/></actuator>'
    )
    base = '<joint name="x" type="slide"/><camera mode="targetbody" target="prop"/>'
    model = load(tmp_path / "toy.xml", mjcf(base=base, world=world, extra=extra)).compile()
    assert (model.ngeom, model.neq, model.nactuator) == (2, 0, 1)


MESH_FOOT = 'type="mesh" mesh="foot"'
STRIPPED = '<compiler strippath="true" meshdir="my parts"/>'
ATTACHED = (
    '<mujoco><asset><model name="toy" file="maker/toy.xml"/></asset>'
    '<worldbody><attach model="toy" body="trunk" prefix="toy/"/></worldbody></mujoco>'
)


@pytest.mark.parametrize(
    "text",
    [
        mjcf(
            MESH_FOOT, extra=STRIPPED + r'<asset><mesh name="foot" file="C:\a/foot.stl"/></asset>'
        ),
        urdf('<mesh filename="package://gone/foot.stl"/>', f"<mujoco>{STRIPPED}</mujoco>"),
        urdf('<mesh filename="file://HERE/my%20parts/foot.stl"/>'),
        urdf('<mesh filename="file://localhostHERE/my parts/foot.stl"/>'),
        urdf('<mesh filename="package://maker/my%20parts/foot.stl"/>'),
    ],
    ids=["strippath", "strippath in urdf", "file", "localhost", "package"],
)
def test_a_mesh_is_found_however_its_path_is_written(tmp_path, text):
    box_mesh(tmp_path / "maker" / "my parts" / "foot.stl")
    text = text.replace("HERE", str(tmp_path / "maker"))
    description = load(tmp_path / "maker" / "toy.xml", text, COLLISION)
    assert (description.left_out, description.compile().ngeom) == ((), 2)


def test_an_attached_model_has_its_own_meshes_and_keyframe(tmp_path):
    box_mesh(tmp_path / "maker" / "parts" / "foot.stl")
    (tmp_path / "parts").mkdir()
    trimesh.creation.box((9, 9, 9)).export(tmp_path / "parts" / "foot.stl")
    extra = (
        '<compiler meshdir="parts"/><asset><mesh file="foot.stl"/></asset>'
        '<keyframe><key name="home" qpos="0 0 1 1 0 0 0 0 .6 0 0 .6 0"/></keyframe>'
    )
    (tmp_path / "maker" / "toy.xml").write_text(mjcf(MESH_FOOT, extra=extra))
    model = load(tmp_path / "scene.xml", ATTACHED, COLLISION).compile()
    assert np.ptp(model.mesh_vert) == pytest.approx(0.2)
    assert model.key_qpos[0, 8] == 0.6


@pytest.mark.parametrize(
    ("limit", "expected"), [('upper="2.5"', [0, 2.5]), ('lower="-2.5"', [-2.5, 0])]
)
def test_an_end_of_a_range_that_a_urdf_leaves_out_is_zero(tmp_path, limit, expected):
    text = urdf().replace('lower="0" upper="2.5"', limit)
    knee = load(tmp_path / "toy.urdf", text).compile().joint("left_knee")
    assert (knee.limited[0], knee.range.tolist()) == (True, expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n<robot>\n<link></robot>", r"toy\.xml:3: is not valid XML: mismatched tag"),
        ("<sdf/>", "starts with <sdf>"),
        ("<robot/>", "has no <link>"),
        ("<mujoco/>", "has no body"),
        (urdf(extra="<xacro:leg/>"), "xacro macros"),
        (urdf().replace('parent link="trunk"', 'parent link="torso"'), "MuJoCo refuses it"),
    ],
    ids=range(6),
)
def test_a_bad_model_is_explained(tmp_path, text, message):
    with pytest.raises(rtplan.InputError, match=message):
        load(tmp_path / "toy.xml", text).compile()


def test_a_warning_leaves_no_log_file_behind(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    description = load(tmp_path / "toy.urdf", urdf().replace('upper="2.5"', 'upper="0"'))
    assert "left_knee" in description.warnings[0]
    assert [path.name for path in tmp_path.iterdir()] == ["toy.urdf"]


def test_the_g1_file_agrees_with_its_model():
    robot = rtplan.load_robot("g1")
    model = load_robot_description(robot).compile()
    data = mujoco.MjData(model)
    data.qpos = standing_qpos(model, robot)
    mujoco.mj_forward(model, data)
    assert model.body_mass.sum() == pytest.approx(robot.mass, abs=0.01)
    assert data.subtree_com[1] == pytest.approx([0, 0, robot.com_height], abs=0.02)
    for name in ("left_foot", "right_foot"):
        sole = data.site(site_name(name))
        assert sole.xmat.reshape(3, 3) == pytest.approx(np.eye(3), abs=1e-6)
        studs = model.geom_bodyid == model.site(site_name(name)).bodyid
        assert data.geom_xpos[studs, 2] - model.geom_size[studs, 0] == pytest.approx([0] * 4)


@pytest.mark.parametrize(
    ("posture", "message"),
    [({"left_knee": 1}, "Did you mean 'left_knee_joint'"), ({"left_knee_joint": 40}, "outside")],
)
def test_a_bad_posture_is_explained(posture, message):
    robot = rtplan.load_robot("g1")
    robot = robot.replace(model=robot.model.replace(posture=posture))
    with pytest.raises(rtplan.InputError, match=rf"^robot\.model\.posture\.left_knee.*{message}"):
        standing_qpos(load_robot_description(robot).compile(), robot)


@pytest.mark.parametrize("is_inline", [False, True])
def test_a_relative_model_path_survives_saving_elsewhere(tmp_path, monkeypatch, is_inline):
    for folder in ("scenarios", "robots", "out"):
        (tmp_path / folder).mkdir()
    monkeypatch.chdir(tmp_path)
    robot = (
        "{mass: 9, com_height: 1, effectors: {a: {kind: foot, max_reach: 2}}, model: {file: %s}}"
    )
    (tmp_path / "robots" / "toy.yaml").write_text(robot % "toy.urdf")
    (tmp_path / "scenarios" / "stand.yaml").write_text(
        f"robot: {robot % '../robots/toy.urdf' if is_inline else '../robots/toy.yaml'}\n"
        "duration: 1\ninitial: {com: [0, 0, 1]}\ncontacts: [{effector: a, position: [0, 0, 0]}]\n"
    )
    scenario = rtplan.load_scenario("scenarios/stand.yaml")
    rtplan.save_scenario(scenario, "out/stand.yaml")
    rtplan.plan(scenario).save("out/stand.npz")  # The model's file does not even exist.
    monkeypatch.chdir("out")
    for saved in (rtplan.load_scenario("stand.yaml"), rtplan.load_plan("stand.npz").scenario):
        assert saved.robot.model.file == str(tmp_path / "robots" / "toy.urdf")
