"""Finds the limit that makes a scenario impossible, by solving it again with slacks."""

from dataclasses import replace

from rtplan._core.problem import Product
from rtplan.errors import PlanningError
from rtplan.model.report import RELAXATIONS, Method
from rtplan.momentum.formulation import DROPPED, Costs, Formulation, Penalties, costs_of
from rtplan.momentum.motion import FINE, ControlProblem
from rtplan.momentum.refinement import Candidate, judge, refine, solve
from rtplan.momentum.refusals import Cure, refusal, unconverged, unexplained
from rtplan.verification.findings import SPIN

_POSTURE = ("reach", "workspace", "min_height")
_TARGETS = ("waypoint", "goal")
_FORCES = ("friction", "max_force", "force_limits", "load_rate")

_ANY_FORCE = Penalties(friction=DROPPED, max_force=DROPPED, load_rate=DROPPED)
# Just enough cost to keep the variables bounded, so that the slacks are nearly the least.
_FAINT = Costs(force=1e-6, speed=1e-6)
_PENALTY = 10.0
_EASED: dict[tuple[str, ...], Penalties] = {
    ("friction",): Penalties(friction=_PENALTY, evenness=10.0),
    ("max_force", "force_limits"): Penalties(max_force=_PENALTY, evenness=10.0),
    ("load_rate",): Penalties(load_rate=_PENALTY, evenness=10.0),
}


def explain(motion: ControlProblem, method: Method, failed: Candidate | None) -> PlanningError:
    """`failed` is the unusable answer, or None if even the relaxation had none."""
    if method == "linearized" and (other := solve(motion, "refined")) and other.holds_but_for():
        return unconverged(motion)
    spins = failed is not None and failed.holds_but_for(*SPIN)
    cure = (
        _given_start(motion, failed)
        or (None if spins else _geometry(motion))
        or _one_limit(motion, balanced=method not in RELAXATIONS)
    )
    if cure is None and failed is not None and spins:
        cure = Cure.of(failed, SPIN)
    if cure is None:
        cure = _one_limit(motion, balanced=False) or _all_forces(motion)
    if cure is None and failed is not None and not failed.findings.faults:
        # Far from balance the solver is less exact, and may graze other limits too.
        cure = Cure.of(failed, SPIN)
    return refusal(motion, cure) if cure else unexplained(motion, failed)


def _given_start(motion: ControlProblem, failed: Candidate | None) -> Cure | None:
    """No motion can mend the initial state."""
    breaches = failed.findings.breaches if failed else {}
    given = [
        name for name in ("balance", "waypoint") if name in breaches and not breaches[name].time
    ]
    return Cure.of(failed, tuple(given)) if failed and given else None


def _convex(
    motion: ControlProblem, penalties: Penalties, constraints: tuple[str, ...]
) -> Cure | None:
    """Leaves angular momentum aside, which makes the problem exactly convex."""
    iterate = motion.solve(Formulation(Product.IGNORED, _FAINT, penalties), FINE)
    return None if iterate is None else Cure.of(judge(motion, iterate), constraints)


def _geometry(motion: ControlProblem) -> Cure | None:
    """What no force, however large and whichever way it points, could mend."""
    loose = replace(_ANY_FORCE, target=DROPPED, velocity=DROPPED)
    return (
        _posture(motion, replace(loose, reach=_PENALTY, min_height=_PENALTY))
        or _convex(motion, replace(loose, target=_PENALTY), _TARGETS)
        or _convex(motion, replace(_ANY_FORCE, velocity=_PENALTY), ("velocity",))
    )


def _posture(motion: ControlProblem, penalties: Penalties) -> Cure | None:
    """Contacts in conflict share the excess. All of it is laid on the one that landed last."""
    if (shared := _convex(motion, penalties, _POSTURE)) is None:
        return None
    horizon = motion.horizon
    knot = int(horizon.time.searchsorted(shared.breach.time))
    near = horizon.contact_at[max(knot - 1, 0) : knot + 1]
    touching = near[near >= 0]
    landings = horizon.schedule.phases["start"][touching].round(6)
    if landings.min() == landings.max():
        return shared
    suspect = int(touching[landings.argmax()])
    # The suspect's penalty is a hundredth of the others'.
    alone = _convex(
        motion,
        replace(penalties, reach=10 * _PENALTY, min_height=10 * _PENALTY, suspect=suspect),
        _POSTURE,
    )
    return alone or shared


def _one_limit(motion: ControlProblem, *, balanced: bool) -> Cure | None:
    """Eases one kind of limit at a time. What was asked for is blamed before the robot is."""
    asked: list[tuple[Penalties, tuple[str, ...]]] = []
    if motion.horizon.goal.com is not None or motion.horizon.waypoints:
        asked.append((Penalties(target=_PENALTY), _TARGETS))
    if any(motion.scenario.goal.velocity or ()):
        asked.append((Penalties(velocity=_PENALTY), ("velocity",)))
    for penalties, constraints in asked:
        if cure := _ease(motion, penalties, constraints, balanced):
            return cure
    cures = [_ease(motion, _EASED[names], names, balanced) for names in _limited_forces(motion)]
    cures.append(_ease(motion, Penalties(reach=_PENALTY, min_height=_PENALTY), _POSTURE, balanced))
    return min(filter(None, cures), key=lambda cure: cure.size(motion.units), default=None)


def _limited_forces(motion: ControlProblem) -> list[tuple[str, ...]]:
    limbs = motion.scenario.robot.effectors.values()
    return [names for names in _EASED if any(getattr(b, n, True) for n in names for b in limbs)]


def _ease(
    motion: ControlProblem, penalties: Penalties, constraints: tuple[str, ...], balanced: bool
) -> Cure | None:
    """The excess over the eased limits, if easing them alone gives a plan."""
    if not balanced:
        return _convex(motion, penalties, constraints)
    # The slacks draw the motion to its targets; their costs would outweigh the soft bounds.
    costs = replace(
        costs_of(motion.horizon.scenario, motion.horizon.goal, relaxed=False),
        targets=0.0,
        final_speed=1.0,
    )
    candidate = refine(motion, Formulation(Product.LINEARISED, costs, penalties), constraints)
    if candidate is None or not candidate.holds_but_for(*constraints):
        return None
    cure = Cure.of(candidate, constraints)
    return cure and replace(cure, balanced=True)


def _all_forces(motion: ControlProblem) -> Cure | None:
    penalties = Penalties(friction=_PENALTY, max_force=_PENALTY, load_rate=_PENALTY, evenness=10.0)
    return _convex(motion, penalties, _FORCES) or _convex(
        motion, replace(penalties, pull=_PENALTY), ("pull",)
    )
