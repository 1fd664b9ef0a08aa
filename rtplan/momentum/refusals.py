"""Words a refusal: which limit, which effector, when, by how much, and what would help."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from typing_extensions import Self

from rtplan._native.scenario import Setting
from rtplan.errors import KeyPath, PlanningError
from rtplan.model.report import Margin
from rtplan.model.scenario import place_of, position_tolerance
from rtplan.momentum.motion import ControlProblem
from rtplan.momentum.refinement import Candidate
from rtplan.momentum.units import Units
from rtplan.verification.dynamics import distance_at
from rtplan.verification.findings import quantity


@dataclass(frozen=True)
class Cure:
    """A breach that, if it were allowed, would remove the obstacle."""

    breach: Margin
    candidate: Candidate
    balanced: bool = False
    """Whether the candidate had to keep its balance too."""

    @classmethod
    def of(cls, candidate: Candidate, constraints: tuple[str, ...]) -> Self | None:
        """The candidate's earliest breach of the named limits."""
        breaches = candidate.findings.breaches
        named = [breaches[name] for name in constraints if name in breaches]
        return cls(min(named, key=lambda breach: breach.time), candidate) if named else None

    def size(self, units: Units) -> float:
        return -self.breach.margin / (units.force if self.breach.unit == "N" else units.length)


def refusal(motion: ControlProblem, cure: Cure) -> PlanningError:
    breach = cure.breach
    effector: str | None
    if breach.effector is not None:
        contact = _contact_at(motion, breach.effector, breach.time)
        key: KeyPath = ("contacts", contact)
        cause, effector = _about_contact(motion, cure, contact), breach.effector
    elif breach.constraint in ("balance", "rest"):
        cause, key, effector = _about_balance(motion, cure)
    else:
        (cause, key), effector = _about_target(motion, cure), None
    file, line = place_of(motion.scenario, key)
    return PlanningError(
        cause,
        constraint="balance" if breach.constraint == "rest" else breach.constraint,
        effector=effector,
        time=round(breach.time, 9),
        amount=-breach.margin,
        file=file,
        line=line,
    )


def unconverged(motion: ControlProblem) -> PlanningError:
    return PlanningError(
        "the short steps of the method linearized stall before they reach a usable plan. There is "
        "one: the method refined finds it.",
        file=place_of(motion.scenario, ())[0],
    )


def unexplained(motion: ControlProblem, failed: Candidate | None) -> PlanningError:
    faults = failed.findings.verdict().faults if failed else ()
    found = f"its best answer fails verification ({faults[0]})" if faults else "it found no answer"
    return PlanningError(
        f"the solver ran into numerical trouble: {found}. Look for values that are far larger or "
        "smaller than the rest, or try another dt.",
        file=place_of(motion.scenario, ())[0],
    )


def _contact_at(motion: ControlProblem, effector: str, time: float) -> int:
    """The effector's contact that starts at this knot, or else the one that ends there."""
    horizon, knot = motion.horizon, int(motion.horizon.time.searchsorted(time))
    column = list(motion.scenario.robot.effectors).index(effector)
    near = horizon.contact_at[max(knot - 1, 0) : knot + 1, column]
    return int(near[near >= 0][-1])


def format_point(position: Iterable[float]) -> str:
    return "({:.2f}, {:.2f}, {:.2f})".format(*position)


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def _about_contact(motion: ControlProblem, cure: Cure, index: int) -> str:
    breach, phase = cure.breach, motion.horizon.schedule.phases[index]
    excess, limit = quantity(-breach.margin, breach.unit), quantity(breach.limit, breach.unit)
    when, name = f"at {breach.time:.4g} s", breach.effector
    needed = quantity(breach.limit - breach.margin, breach.unit)
    if breach.constraint == "friction":
        friction = phase["friction"]
        step = int(motion.horizon.time.searchsorted(breach.time))
        force = cure.candidate.trajectory.force[step, phase["effector"]]
        x, y, z = force @ phase["rotation"]
        ratio = np.hypot(x, y) / max(z, 1e-300)
        wanted = f"a friction of about {ratio:.3g}" if ratio < 10 else "a grip"
        return (
            f"{name} would slip {when}: it needs {excess} more sideways force than friction "
            f"{friction:g} gives. That takes {wanted}, a more level contact or a slower motion."
        )
    if breach.constraint == "pull":
        return (
            f"{name} would have to pull with a force of {excess} {when}, but a contact only "
            "pushes. Check that its frame's z points the way that the surface pushes the robot."
        )
    if breach.constraint == "max_force":
        return (
            f"{name} would have to push with {needed} {when}, {excess} more than its "
            f"max_force ({limit}). Raise that, or share the load with another contact."
        )
    bound = cure.candidate.findings.bounds.get(breach.constraint)
    if breach.constraint == "force_limits":
        return (
            f"{name} would have to give {excess} more force {when} than {bound} allows. "
            "Share the load with another contact, or allow more time."
        )
    if breach.constraint == "load_rate":
        return (
            f"{name} would have to bear a force of {needed} {when}, {excess} more than its "
            "load_rate allows so close to a switch. Let the contacts overlap for longer, or "
            "raise load_rate."
        )
    lands = abs(breach.time - phase["start"]) < 1e-6
    place = format_point(phase["position"])
    where = f"{name} lands {when} at {place}" if lands else f"{when} {name} is at {place}"
    allowed, check = _what_holds_the_com(motion, cure)
    if breach.constraint == "workspace":
        return (
            f"{where}, {excess} beyond what {bound} allows with {allowed}. "
            f"{check}Take shorter or lower steps."
        )
    if breach.constraint == "reach":
        return (
            f"{where}, {excess} beyond the reach of {allowed}. "
            f"{check}Move that contact closer, or raise max_reach ({limit})."
        )
    return (
        f"{where}, {excess} too high to stay min_height ({limit}) under {allowed}. "
        f"{check}Lower that contact, or lower min_height."
    )


def _what_holds_the_com(motion: ControlProblem, cure: Cure) -> tuple[str, str]:
    """What keeps the CoM from the contact, and advice if that is the initial state."""
    breach, scenario, horizon = cure.breach, motion.scenario, motion.horizon
    knot, start = int(horizon.time.searchsorted(breach.time)), format_point(scenario.initial.com)
    check = "Check the initial state. "
    if not horizon.active[:knot].any():
        return f"a CoM that has been in flight from {start} since the start", check
    if knot == 1 and breach.effector in _touching(motion, 0.0):
        return f"a CoM that starts at {start}", check
    others = [other for other in _touching(motion, breach.time) if other != breach.effector]
    return (
        f"any {'balanced ' * cure.balanced}CoM that {_listed(others) or 'the motion'} "
        f"{'allow' if len(others) > 1 else 'allows'}"
    ), ""


def _touching(motion: ControlProblem, time: float) -> list[str]:
    """The effectors in contact on either side of a knot."""
    knot = int(motion.horizon.time.searchsorted(time))
    near = motion.horizon.active[max(knot - 1, 0) : knot + 1]
    return [name for e, name in enumerate(motion.scenario.robot.effectors) if near[:, e].any()]


def _about_balance(motion: ControlProblem, cure: Cure) -> tuple[str, KeyPath, str | None]:
    breach, trajectory = cure.breach, cure.candidate.trajectory
    excess, limit = quantity(-breach.margin, breach.unit), quantity(breach.limit, breach.unit)
    spin = quantity(breach.limit - breach.margin, breach.unit)
    if breach.time == 0:
        cause = (
            f"the robot starts out of balance: its angular momentum at 0 s is {spin}, {excess} "
            f"more than max_angular_momentum ({limit})."
        )
        return cause, ("initial", "angular_momentum"), None
    # The spin builds up before its peak: blame the stance in which it grows fastest.
    until = int(trajectory.time.searchsorted(breach.time)) + 1
    growth = np.diff(abs(trajectory.angular_momentum[:until]).max(axis=1))
    contacts = motion.horizon.contact_at[(growth / np.diff(trajectory.time[:until])).argmax()]
    stance = [int(index) for index in contacts if index >= 0]
    phases, effectors = motion.horizon.schedule.phases, list(motion.scenario.robot.effectors)
    names = [effectors[phases["effector"][index]] for index in stance]
    bound = "max_angular_momentum" if breach.constraint == "balance" else "counts as at rest"
    cause = (
        f"the robot cannot keep its balance on {_listed(names) or 'no contact'}: its angular "
        f"momentum would reach {spin} at {breach.time:.4g} s, {excess} more than {bound} "
        f"({limit}). Bring the contacts under the CoM, or allow more time to shift the weight."
    )
    if not stance:
        return cause, ("initial",), None
    latest = max(stance, key=lambda index: phases["start"][index])
    return cause, ("contacts", latest), names[stance.index(latest)]


def _toward_goal(motion: ControlProblem) -> str | None:
    """Advice for two first mistakes: a goal on the ground, and terrain that nothing steps on."""
    scenario, robot = motion.scenario, motion.scenario.robot
    stance = motion.horizon.schedule.phases[np.isinf(motion.horizon.schedule.phases["end"])]
    if scenario.terrain and scenario.gait is None and len(stance) == len(scenario.contacts):
        return "No limb steps: list more contacts, or give a `gait` to have them chosen."
    limbs = list(robot.effectors.values())
    feet = [phase["position"][2] for phase in stance if limbs[phase["effector"]].kind == "foot"]
    if feet and scenario.goal.com and scenario.goal.com[2] - max(feet) < 0.7 * robot.com_height:
        return (
            f"It is for the CoM, which stands com_height ({robot.com_height:.3g} m) over the feet."
        )
    return None


def _about_target(motion: ControlProblem, cure: Cure) -> tuple[str, KeyPath]:
    scenario, breach = motion.scenario, cure.breach
    excess, limit = quantity(-breach.margin, breach.unit), quantity(breach.limit, breach.unit)
    miss = quantity(breach.limit - breach.margin, breach.unit)
    by = f"at {breach.time:.4g} s by {miss}, {excess} more than its tolerance ({limit})"
    if breach.constraint == "velocity":
        wanted = format_point(scenario.goal.velocity or (0.0, 0.0, 0.0))
        advice = "Change goal.velocity, or leave more time in contact at the end."
        return f"the goal velocity {wanted} is missed {by}. {advice}", ("goal", "velocity")
    advice = "Move it closer to the contacts, or allow more time."
    if breach.constraint == "goal":
        wanted = format_point(scenario.goal.com or scenario.initial.com)
        return f"the goal {wanted} is missed {by}. {_toward_goal(motion) or advice}", (
            "goal",
            "com",
        )
    setting, plan = Setting(scenario), cure.candidate.trajectory
    excesses = {
        index: distance_at(setting, plan, point.time, point.com)
        - position_tolerance(scenario, point)
        for index, point in enumerate(scenario.waypoints)
        if point.time == breach.time
    }
    index = max(excesses, key=excesses.__getitem__)
    wanted = format_point(scenario.waypoints[index].com)
    return f"the waypoint {wanted} is missed {by}. {advice}", ("waypoints", index)
