"""What a model may bring into the simulator, and what it may not."""

import numpy as np
import pytest
from rig import NO_PUSH, rectangle, standing, toy
from toy_models import mjcf, urdf

import rtplan
from rtplan.sim.fullbody.body import load_body
from rtplan.sim.fullbody.world import World

BOX = 'type="box" size="0.1 0.05 0.02"'
GHOST = f'{BOX} contype="0" conaffinity="0"'
FLOOR = '<geom name="floor" type="plane" size="1 1 1"/>'
INF = np.inf


def slide(folder, text):
    """Where the limp robot is after a shove on icy terrain."""
    robot = toy(folder / "toy.xml", text)
    terrain = [{"vertices": rectangle(-1, 1, -1, 1, 0), "friction": 0.1}]
    world = World(load_body(robot, 9.81), standing(robot, terrain=terrain))
    for _ in range(60):
        world.step(np.array([200.0, 50, 0]))
    assert world.read().force[:, 2].sum() > 0
    return world.data.qpos


def foot(settings):
    return mjcf(f"{BOX} {settings}")


def paired():
    text = mjcf(f'name="?" {GHOST}', world=FLOOR).replace("?", "a", 1).replace("?", "b")
    pairs = "".join(f'<pair geom1="floor" geom2="{name}" friction="9 9"/>' for name in "ab")
    return text.replace("</mujoco>", f"<contact>{pairs}</contact></mujoco>")


LEAKS = {
    "priority": foot('priority="5" friction="2" condim="6" solref="0.1 1"'),
    "margin": foot('margin="0.02" gap="0.01"'),
    "adhesion": foot('adhesion="500" surfacevel="1 0 0 0 0 0"'),
    "every bit": foot('contype="2147483647" conaffinity="2147483647"'),
    "pairs": paired(),
    "exclude": mjcf(extra='<contact><exclude body1="world" body2="left_foot"/></contact>'),
    "solver": mjcf(extra='<option iterations="1" solver="PGS" noslip_iterations="3"/>'),
    "air": mjcf(extra='<option density="900" viscosity="9" wind="9 0 0"/>'),
    "flags": mjcf(extra='<option><flag contact="disable" gravity="disable"/></option>'),
    "override": mjcf(extra='<option o_margin="0.1"><flag override="enable"/></option>'),
    "memory": mjcf(extra='<size memory="4K"/><statistic meaninertia="1e12"/>'),
    "mesh class": mjcf(extra='<default><mesh scale="0.001 0.001 0.001"/></default>'),
    "geom class": mjcf(
        f'{BOX} euler="0 0 0"', extra='<default><geom euler="1 0 0" margin="0.1"/></default>'
    ),
    "site class": mjcf(
        extra='<default><default class="c"><site euler="1 0 0"/></default></default>'
    ).replace('name="trunk"', 'name="trunk" childclass="c"'),
    "damped base": mjcf(base='<joint type="free" damping="500" armature="9" stiffness="900"/>'),
    "gantry": mjcf(
        base='<freejoint/><site name="hook"/>',
        world='<site name="beam" pos="0 0 3"/>',
        extra='<tendon><spatial stiffness="900"><site site="beam"/><site site="hook"/></spatial>'
        "</tendon>",
    ),
    "sensor": mjcf(world=FLOOR, extra='<sensor><contact geom1="floor"/></sensor>'),
}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return slide(tmp_path_factory.mktemp("plain"), mjcf())


@pytest.mark.parametrize("kind", LEAKS)
def test_a_models_settings_do_not_change_the_world(tmp_path, plain, kind):
    assert slide(tmp_path, LEAKS[kind]) == pytest.approx(plain, abs=1e-9)


def test_a_pad_takes_no_settings_from_its_links_class(tmp_path):
    classes = '<default><default class="c"><geom fromto="0 0 0 0 0 1"/></default></default>'
    bare = mjcf().replace(f'<geom pos="0.03 0 -0.03" {BOX}/>', "")
    usual = slide(tmp_path, bare)
    text = bare.replace("<worldbody>", f"{classes}<worldbody>")
    text = text.replace('name="trunk"', 'name="trunk" childclass="c"')
    assert slide(tmp_path, text) == pytest.approx(usual, abs=1e-9)


def driven(tmp_path, actuators, extra=""):
    text = mjcf(
        base='<freejoint/><site name="jet"/>', extra=f"{extra}<actuator>{actuators}</actuator>"
    )
    robot = toy(tmp_path / "toy.xml", text)
    return load_body(robot, 9.81)


def tendon(name, limit="", **levers):
    joints = "".join(f'<joint joint="{joint}" coef="{lever}"/>' for joint, lever in levers.items())
    return f'<tendon><fixed name="{name}" {limit}>{joints}</fixed></tendon>'


KNEE = 'joint="left_knee"'


@pytest.mark.parametrize(
    ("actuators", "expected"),
    [
        (f'<pid joint="left_hip"/><motor {KNEE} ctrlrange="-3 4"/>', (-3, 4)),
        (f'<pid {KNEE} kp="100" forcerange="-6 6"/>', (-6, 6)),
        ('<motor joint="left_hip"/>', (0, 0)),
        (f"<motor {KNEE}/>", (-INF, INF)),
        ('<motor jointinparent="left_knee" gear="5" ctrlrange="-1 2"/>', (-5, 10)),
        (f'<motor {KNEE} ctrlrange="-1 1"/><motor {KNEE} ctrlrange="0 2"/>', (-1, 3)),
        ('<motor tendon="t" gear="3" ctrlrange="-1 2"/>', (-12, 6)),
        ('<motor tendon="capped"/>', (-8, 8)),
        (f'<position {KNEE} kp="10" ctrlrange="0 2"/>', (-25, 20)),
        (f'<velocity {KNEE} kv="2" ctrlrange="-5 5"/>', (-10, 10)),
        (f'<general {KNEE} dyntype="filter" gainprm="7" ctrlrange="-1 1"/>', (-7, 7)),
        (f'<general {KNEE} dyntype="integrator" actrange="-2 3" ctrlrange="-1 1"/>', (-2, 3)),
        (f'<damper {KNEE} kv="5" ctrlrange="0 1"/>', (0, 0)),
        (f'<dcmotor {KNEE} motorconst="0.5" resistance="2" ctrlrange="-24 24"/>', (-6, 6)),
        (
            f'<dcmotor {KNEE} motorconst="0.5" resistance="2" inductance="0.01" ctrlrange="-8 8"/>',
            (-2, 2),
        ),
        (
            '<motor site="jet" gear="0 0 1 0 0 0"/><adhesion body="left_foot" ctrlrange="0 9"/>',
            (0, 0),
        ),
    ],
    ids=range(16),
)
def test_a_joint_has_the_torque_that_its_actuators_can_give(tmp_path, actuators, expected):
    tendons = tendon("t", left_knee=-2) + tendon("capped", 'actuatorfrcrange="-4 4"', left_knee=2)
    body = driven(tmp_path, actuators, tendons)
    assert body.torque_limits[body.joints.index("left_knee")] == pytest.approx(expected)


def test_actuators_that_the_model_switches_off_give_nothing(tmp_path):
    motors = f'<motor {KNEE} ctrlrange="-1 1"/><position {KNEE} group="2"/>'
    body = driven(tmp_path, motors, '<option actuatorgroupdisable="2"/>')
    assert body.torque_limits[1].tolist() == [-1, 1]


def test_a_negative_effort_is_no_limit(tmp_path):
    text = urdf().replace('effort="100"', 'effort="-1"', 1)
    limits = load_body(toy(tmp_path / "toy.urdf", text), 9.81).torque_limits
    assert limits[:2].tolist() == [[-INF, INF], [-100, 100]]


def test_a_muscle_only_pulls(tmp_path):
    body = driven(tmp_path, f'<muscle {KNEE} force="50" lengthrange="0 2.5"/>')
    low, high = body.torque_limits[1]
    assert (-60 < low < -30, high) == (True, 0)


def test_joints_that_share_motors_cannot_both_have_all_of_them(tmp_path):
    tendons = tendon("a", left_hip=1, left_knee=1) + tendon("b", left_hip=1, left_knee=-1)
    motors = '<motor tendon="a" ctrlrange="-5 5"/><motor tendon="b" ctrlrange="-5 5"/>'
    body = driven(tmp_path, motors, tendons)
    world = World(body, standing(body.robot))
    world.drive(np.array([10.0, 0, 0, 0, 0, 0]))
    assert world.torques[:2] == pytest.approx([10, 0])
    world.drive(np.full(6, 10.0))
    assert world.torques == pytest.approx([5, 5, 0, 0, 0, 0])


def test_backlash_gets_no_torque_and_bears_any(tmp_path):
    knee = '<joint name="left_knee"'
    text = mjcf(extra=f"<actuator><motor {KNEE}/></actuator>")
    text = text.replace(
        knee, f'<joint name="play" axis="0 1 0" range="-0.01 0.01" armature="0.01"/>{knee}'
    )
    body = load_body(toy(tmp_path / "toy.xml", text), 9.81)
    world = World(body, standing(body.robot))
    world.drive(np.ones(7))
    assert (world.torques[1:3].tolist(), body.torque_limits[1].tolist()) == ([0, 1], [-INF, INF])


MIMIC = '<joint name="left_ankle" type="revolute">'


@pytest.mark.parametrize(
    "text",
    [
        urdf().replace(MIMIC, f'{MIMIC}<mimic joint="left_knee" multiplier="-0.5" offset="0.01"/>'),
        mjcf(
            extra='<equality><joint joint1="left_ankle" joint2="left_knee" polycoef="0.01 -0.5"/>'
            '<weld body1="trunk" active="false"/></equality>'
        ),
    ],
    ids=["mimic", "equality"],
)
def test_a_joint_follows_its_leader_whose_motor_drives_both(tmp_path, text):
    body = load_body(toy(tmp_path / "toy.xml", text), 9.81)
    world = World(body, standing(body.robot))
    world.drive(np.array([0, 3.0, 4, 0, 0, 0]))
    assert world.torques[1:3].tolist() == [1, 0]
    start = world.data.qpos[8]
    for _ in range(150):
        world.step(NO_PUSH)
        knee, ankle = world.data.qpos[8:10]
        assert ankle == pytest.approx(0.01 - 0.5 * knee, abs=1e-3)
    assert abs(knee - start) > 0.1


def test_joints_that_follow_along_a_curve_are_refused(tmp_path):
    curve = '<equality><joint joint1="left_ankle" joint2="left_knee" polycoef="0 1 1"/></equality>'
    with pytest.raises(rtplan.InputError, match="follow another in proportion"):
        load_body(toy(tmp_path / "toy.xml", mjcf(extra=curve)), 9.81)
