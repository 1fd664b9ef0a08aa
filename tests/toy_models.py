"""A small biped, as URDF and as MJCF, whose measures can be worked out on paper.

Straight, its hips are 0.1 m to each side of the trunk's origin and its ankles 0.8 m below.
Each foot is a box of 0.2 x 0.1 x 0.04 m, centred 0.03 m ahead of the ankle and 0.03 m below it.
"""

BOX_FOOT = '<box size="0.2 0.1 0.04"/>'
MASS = 20 + 2 * (3 + 2 + 1)
_JOINTS = (("hip", "thigh", 3, -2, 2), ("knee", "shin", 2, 0, 2.5), ("ankle", "foot", 1, -1, 1))


def _link(name, mass, z, shapes=""):
    inertia = '<inertia ixx="0.05" iyy="0.05" izz="0.02" ixy="0" ixz="0" iyz="0"/>'
    inertial = f'<inertial><origin xyz="0 0 {z}"/><mass value="{mass}"/>{inertia}</inertial>'
    return f'<link name="{name}">{inertial}{shapes}</link>\n'


def urdf(foot=BOX_FOOT, extra=""):
    sole = f'<collision><origin xyz="0.03 0 -0.03"/><geometry>{foot}</geometry></collision>'
    text = '<robot name="toy">\n' + _link("trunk", 20, 0.2)
    for side, y in (("left", 0.1), ("right", -0.1)):
        parent, origin = "trunk", f"0 {y} 0"
        for joint, part, mass, low, high in _JOINTS:
            link = f"{side}_{part}"
            text += _link(link, mass, *((0, sole) if part == "foot" else (-0.2,)))
            text += (
                f'<joint name="{side}_{joint}" type="revolute"><origin xyz="{origin}"/>'
                f'<parent link="{parent}"/><child link="{link}"/><axis xyz="0 1 0"/>'
                f'<limit lower="{low}" upper="{high}" effort="100" velocity="10"/></joint>\n'
            )
            parent, origin = link, "0 0 -0.4"
    return f"{text}{extra}</robot>\n"


def mjcf(foot='type="box" size="0.1 0.05 0.02"', base="<freejoint/>", world="", extra=""):
    def inertial(mass, z):
        return f'<inertial pos="0 0 {z}" mass="{mass}" diaginertia="0.05 0.05 0.02"/>'

    legs = ""
    for side, y in (("left", 0.1), ("right", -0.1)):
        origin = f"0 {y} 0"
        for joint, part, mass, low, high in _JOINTS:
            legs += f'<body name="{side}_{part}" pos="{origin}">'
            legs += inertial(mass, 0 if part == "foot" else -0.2)
            legs += f'<joint name="{side}_{joint}" axis="0 1 0" range="{low} {high}"/>'
            origin = "0 0 -0.4"
        legs += f'<geom pos="0.03 0 -0.03" {foot}/>' + "</body>" * 3
    trunk = f'<body name="trunk" pos="0 0 1">{base}{inertial(20, 0.2)}{legs}</body>'
    compiler = '<compiler angle="radian"/>'
    return f"<mujoco>{compiler}<worldbody>{world}{trunk}</worldbody>{extra}</mujoco>\n"
