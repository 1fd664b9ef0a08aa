"""What the whole-body check finds."""

from dataclasses import dataclass

from rtplan.model.report import Verdict

_WORDS = {
    "joint_range": "{name} would have to go {amount} past the end of its range at {limit}",
    "joint_speed": "{name} needs {amount} more than its speed limit of {limit}",
    "joint_torque": "{name} needs {amount} more than its torque limit of {limit}",
    "self_collision": "{name} overlap by {amount}",
    "terrain_collision": "{name} is {amount} inside the terrain",
    "limb_reach": "{name} is {amount} off, as a limb is too short or lacks a joint",
    "trunk_lean": "{name} must lean {amount} more than {limit} for the limbs to follow",
    "imbalance": "the contacts leave {amount} more than {limit} of the limbs' momentum unbalanced",
}


@dataclass(frozen=True)
class Excess:
    """The worst moment of one limit that the body would break."""

    constraint: str
    """joint_range, joint_speed, joint_torque, self_collision, terrain_collision, limb_reach,
    trunk_lean or imbalance."""
    parts: tuple[str, ...]
    """The joint, the link or the two links, as the model names them."""
    effector: str | None
    """Of the limb that they are in."""
    time: float
    """s."""
    amount: float
    """Beyond the limit, in `unit`."""
    limit: float
    unit: str
    severity: float
    """log(1 + the relative excess), integrated over time in √(h / g). It ranks all kinds."""

    def __str__(self) -> str:
        amount, limit = (
            f"{value:.{3 if abs(value) < 1e3 else 6}g} {self.unit}"
            for value in (self.amount, self.limit)
        )
        words = _WORDS[self.constraint].format(
            name=" and ".join(self.parts), amount=amount, limit=limit
        )
        return f"at {self.time:.2f} s, {words}"


@dataclass(frozen=True)
class WholeBodyVerdict(Verdict):
    excesses: tuple[Excess, ...] = ()
    """The most severe first. Each has a line in `faults`."""
