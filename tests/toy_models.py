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


def chain(name, place, links, end):
    """Nested MJCF bodies of 0.3 kg, from each link's axis and the way to the next. Their names
    say nothing but `name`, and `end` goes in the last, which is called `{name}_end`."""
    text = ""
    for index, (axis, way) in enumerate(links):
        body = f"{name}_end" if index == len(links) - 1 else f"{name}_{index}"
        text += f'<body name="{body}" pos="{place}"><joint name="{name}{index}" axis="{axis}"'
        text += ' range="-2 2"/>'
        shape = f'type="capsule" fromto="0 0 0 {way}"' if way != "0 0 0" else 'contype="0"'
        text += f'<geom {shape} conaffinity="{int(way != "0 0 0")}" size="0.015" mass="0.3"/>'
        place = way
    return text + end + "</body>" * len(links)


X, Y, Z, HERE, DOWN = "1 0 0", "0 1 0", "0 0 1", "0 0 0", "0 0 -0.2"
SOLE = '<geom type="box" size="0.07 0.03 0.01" pos="0.02 0 -0.03" mass="0.2"/>'
LEG = [(Z, HERE), (X, HERE), (Y, DOWN), (Y, DOWN), (Y, HERE), (X, HERE)]
ARM = [(Y, HERE), (X, HERE), (Z, "0 0 -0.16"), (Y, "0 0 -0.16"), (X, "0 0 -0.04")]
NECK = [(Z, HERE), (X, "0 0 0.1"), (Y, "0 0 0.1")]


def creature(limbs, turn="0 0 0", extra=""):
    trunk = '<geom type="box" size="0.06 0.1 0.12" pos="0 0 0.14" mass="6"/>'
    body = f'<body name="trunk"><freejoint/><body euler="{turn}">{trunk}{limbs}</body></body>'
    return f'<mujoco><compiler angle="radian"/><worldbody>{body}</worldbody>{extra}</mujoco>'


def legs(links=LEG, end=SOLE, names="ab"):
    """The first is on the left."""
    return chain(names[0], "0 0.07 0", links, end) + chain(names[1], "0 -0.07 0", links, end)


def arms(links=ARM, ends=("", "")):
    """They hang against the trunk. `c` is on the left."""
    return chain("c", "0 0.116 0.25", links, ends[0]) + chain("d", "0 -0.116 0.25", links, ends[1])
