"""Where a motion's links overlap each other or the terrain, in the simulator's own world."""

from collections import defaultdict

import mujoco
import numpy as np

from rtplan.model.angles import Array
from rtplan.model.swings import LANDING_ERROR
from rtplan.robots.motion import Motion
from rtplan.sampling import Sample
from rtplan.sim.fullbody.body import Body
from rtplan.sim.fullbody.world import World

# A touch whose normal is this near the sole's, as a cosine, is a tread.
_SQUARELY = 0.9


def overlaps(
    world: World, body: Body, motion: Motion, reference: Sample
) -> dict[tuple[int, int], Array]:
    """(F) depths, for each pair of links that ever overlap. Link 0 is the terrain.

    An effector may tread on the terrain while it is in contact, and graze it so when it is not.
    """
    model, data = world.model, world.data
    ends = {int(model.body_weldid[link]): limb for limb, link in enumerate(body.links)}
    graze = LANDING_ERROR * body.robot.com_height
    found: dict[tuple[int, int], Array] = defaultdict(lambda: np.zeros(len(motion.time)))
    for frame, qpos in enumerate(motion.qpos):
        data.qpos = qpos
        mujoco.mj_kinematics(model, data)
        mujoco.mj_collision(model, data)
        contacts = data.contact
        links, depths = model.geom_bodyid[contacts.geom].tolist(), (-contacts.dist).tolist()
        for pair, depth, normal in zip(links, depths, contacts.frame[:, :3], strict=True):
            one, other = sorted(pair)
            limb = None if one else ends.get(model.body_weldid[other])
            treads = (
                limb is not None
                and (reference.active[frame, limb] or depth < graze)
                and abs(normal @ reference.rotation[frame, limb, :, 2]) > _SQUARELY
            )
            if depth > 0 and not treads:
                found[one, other][frame] = max(found[one, other][frame], depth)
    return found
