"""The messages between the simulator and an external controller, as in include/rtplan/sim.h."""

import numpy as np

MAGIC = int.from_bytes(b"RTPS", "little")
VERSION = 1
MAX_JOINTS = 128
MAX_EFFECTORS = 32
NAME_SIZE = 128

_NAME = f"S{NAME_SIZE}"
HEADER = [("magic", "u4"), ("version", "u4")]

_JOINT = [
    ("name", _NAME),
    ("torque_limits", "f8", 2),
    ("range", "f8", 2),
]
HELLO = np.dtype(
    [
        *HEADER,
        ("joint_count", "u4"),
        ("effector_count", "u4"),
        ("lockstep", "u4"),
        ("clock", "u4"),
        ("period_ns", "i8"),
        ("channel", _NAME),
        ("effectors", _NAME, MAX_EFFECTORS),
        ("joints", _JOINT, MAX_JOINTS),
    ]
)

_EFFECTOR = [
    ("active", "u8"),
    ("force", "f8", 3),
    ("position", "f8", 3),
    ("quaternion", "f8", 4),
]
SENSORS = np.dtype(
    [
        *HEADER,
        ("now_ns", "i8"),
        ("stamp_ns", "i8"),
        ("base_position", "f8", 3),
        ("base_quaternion", "f8", 4),
        ("base_velocity", "f8", 3),
        ("base_angular_velocity", "f8", 3),
        ("position", "f8", MAX_JOINTS),
        ("velocity", "f8", MAX_JOINTS),
        ("com", "f8", 3),
        ("linear_momentum", "f8", 3),
        ("angular_momentum", "f8", 3),
        ("torso_quaternion", "f8", 4),
        ("effectors", _EFFECTOR, MAX_EFFECTORS),
    ]
)

COMMAND = np.dtype([*HEADER, ("now_ns", "i8"), ("torque", "f8", MAX_JOINTS)])


def blank(kind: np.dtype[np.void]) -> np.ndarray[tuple[()], np.dtype[np.void]]:
    message = np.zeros((), kind)
    message["magic"], message["version"] = MAGIC, VERSION
    return message
