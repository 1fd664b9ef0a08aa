"""Multi-contact centroidal motion planning on a legged robot's own computer."""

from importlib import import_module
from typing import TYPE_CHECKING

from rtplan.errors import Error, InputError, PlanningError

if TYPE_CHECKING:
    from rtplan.files.scenario import load_robot, load_scenario, save_scenario
    from rtplan.files.terrain import load_terrain, terrain_from_height_map
    from rtplan.footsteps.requests import ContactReply, ContactRequest
    from rtplan.loop.choosing import choose_contacts
    from rtplan.model.contact import Contact
    from rtplan.model.gait import Gait
    from rtplan.model.report import Margin, Report, Selection, Verdict
    from rtplan.model.robot import Effector, LinkFrame, Robot, RobotModel, StepLimits
    from rtplan.model.scenario import Goal, Scenario, State, Waypoint
    from rtplan.model.settings import Runtime, Swing, Weights
    from rtplan.model.terrain import Region
    from rtplan.mpc.cycle import Cycle
    from rtplan.mpc.planner import Planner
    from rtplan.planning import plan, verify
    from rtplan.result import Plan, load_plan
    from rtplan.sampling import Sample
    from rtplan.viz import plot
    from rtplan.wholebody.planning import plan_whole_body, verify_whole_body

__all__ = [
    "Contact",
    "ContactReply",
    "ContactRequest",
    "Cycle",
    "Effector",
    "Error",
    "Gait",
    "Goal",
    "InputError",
    "LinkFrame",
    "Margin",
    "Plan",
    "Planner",
    "PlanningError",
    "Region",
    "Report",
    "Robot",
    "RobotModel",
    "Runtime",
    "Sample",
    "Scenario",
    "Selection",
    "State",
    "StepLimits",
    "Swing",
    "Verdict",
    "Waypoint",
    "Weights",
    "choose_contacts",
    "load_plan",
    "load_robot",
    "load_scenario",
    "load_terrain",
    "plan",
    "plan_whole_body",
    "plot",
    "save_scenario",
    "terrain_from_height_map",
    "verify",
    "verify_whole_body",
]

# Loaded on first use, so that `import rtplan` and `rtplan --help` stay quick.
_HOMES = {
    "files.scenario": ("load_robot", "load_scenario", "save_scenario"),
    "files.terrain": ("load_terrain", "terrain_from_height_map"),
    "loop.choosing": ("choose_contacts",),
    "model.contact": ("Contact",),
    "model.gait": ("Gait",),
    "model.report": ("Margin", "Report", "Selection", "Verdict"),
    "model.robot": ("Effector", "LinkFrame", "Robot", "RobotModel", "StepLimits"),
    "model.scenario": ("Goal", "Scenario", "State", "Waypoint"),
    "model.settings": ("Runtime", "Swing", "Weights"),
    "model.terrain": ("Region",),
    "planning": ("plan", "verify"),
    "mpc.cycle": ("Cycle",),
    "footsteps.requests": ("ContactReply", "ContactRequest"),
    "mpc.planner": ("Planner",),
    "result": ("Plan", "load_plan"),
    "sampling": ("Sample",),
    "viz": ("plot",),
    "wholebody.planning": ("plan_whole_body", "verify_whole_body"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                value = globals()[name] = getattr(import_module(f"rtplan.{module}"), name)
                return value
        raise AttributeError(f"module 'rtplan' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
