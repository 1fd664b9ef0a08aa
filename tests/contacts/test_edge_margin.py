"""A real sole is larger than its CoP rectangle, and all of it must be on the stone."""

import numpy as np

import rtplan


def heel_and_toe_room(plan):
    """The least distance from the G1's studs, 85 mm fore and aft and 30 mm aside, to an edge."""
    regions = {region.name: region.polygon for region in plan.scenario.terrain}
    studs = np.array([(x, y, 0) for x in (-0.085, 0.085) for y in (-0.03, 0.03)])
    return min(
        ((studs @ contact.rotation.T + contact.position) @ polygon.inward.T - polygon.offsets).min()
        for contact in plan.contacts
        if contact.start > 0 and (polygon := regions[contact.region])
    )


def test_the_margin_keeps_the_whole_sole_on_the_stones_and_is_verified():
    stones, bare = rtplan.load_scenario("g1_stones"), {"edge_margin": 0, "sole": None}
    limbs = {name: limb.replace(**bare) for name, limb in stones.robot.effectors.items()}
    careless = rtplan.plan(stones.replace(robot=stones.robot.replace(effectors=limbs)))
    assert heel_and_toe_room(careless) < -0.005
    assert "does not lie flat and whole" in " ".join(rtplan.verify(stones, careless).faults)
    assert heel_and_toe_room(rtplan.plan(stones)) > 0.005
