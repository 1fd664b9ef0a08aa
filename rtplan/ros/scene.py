"""The node's copy of the robot and the terrain that the loop plans with."""

from collections.abc import Callable

from rtplan.errors import InputError
from rtplan.loop.orders import Answer, Order
from rtplan.model.complaints import Invalid
from rtplan.model.contact import Contact
from rtplan.model.robot import Robot
from rtplan.model.stance import com_at
from rtplan.model.terrain import Region
from rtplan.model.values import Value, Vector
from rtplan.sampling import Sample


class Scene(Value):
    number: int
    robot: Robot
    terrain: tuple[Region, ...]


def fetch_scene(send: Callable[[Order], Answer], known: Scene | None) -> Scene:
    answer = send(Order(command="scene", since=known.number if known else None))
    return known if known and known.number == answer["number"] else Scene(**answer)


def com_over_ground(scene: Scene, place: tuple[float, float], stance: Sample) -> Vector:
    """As for a scenario's `goal.position`. Without terrain, the ground is level with `stance`."""
    limbs = zip(stance.effectors, stance.position.tolist(), stance.active, strict=True)
    contacts = [Contact(effector=name, position=at) for name, at, touches in limbs if touches]
    try:
        return com_at(scene.robot, scene.terrain, contacts, place, float(stance.heading))
    except Invalid as error:
        raise InputError(str(error)) from None
