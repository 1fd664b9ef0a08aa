"""Python on either side of a channel. firmware_bridge/tests has the protocol's own tests."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from builders import stance, standing
from robots import state_of

import rtplan
from rtplan import Goal
from rtplan.runtime import (
    ChannelError,
    ControllerChannel,
    PlannerChannel,
    Reason,
    Status,
    inspect_channel,
    remove_channel,
)
from rtplan.runtime.channel import _KINDS

SECOND = 10**9
MONTH = 30 * 86_400 * SECOND


@pytest.fixture
def sides(channel, climb):
    with (
        PlannerChannel(channel, climb.effectors) as planner,
        ControllerChannel(channel, climb.effectors) as controller,
    ):
        assert planner.connect()
        yield planner, controller


def test_after_30_days_of_uptime_the_controller_gets_what_plan_sample_gives(sides, climb):
    planner, controller = sides
    assert controller.sample(MONTH).sample is None
    plan_id = planner.publish(climb, start_ns=MONTH, now_ns=MONTH)
    for elapsed, status in ((1, Status.OK), (1_234_567_891, Status.STALE), (9e9, Status.HOLDING)):
        reference = controller.sample(MONTH + int(elapsed))
        assert (reference.status, reference.plan_id, reference.duration) == (status, plan_id, 4)
        for name, expected in vars(climb.sample(elapsed / 1e9)).items():
            assert np.array_equal(getattr(reference.sample, name), expected), name
    planner.report(Reason.LATE_TOUCHDOWN, fault=True)
    reference = controller.sample(MONTH + 9 * SECOND)
    assert (reference.status, reference.reason) == (Status.FAULT, Reason.LATE_TOUCHDOWN)


def test_a_controller_may_list_its_feet_in_the_other_order(channel, climb):
    order = [1, 0, 2, 3]
    with (
        ControllerChannel(channel, [climb.effectors[i] for i in order]) as controller,
        PlannerChannel(channel, climb.effectors) as planner,
    ):
        planner.publish(climb, start_ns=0, now_ns=5)
        assert controller.connect()
        sample, planned = controller.sample(7 * SECOND // 10).sample, climb.sample(0.7)
        assert sample.active.tolist() == [True, False, False, True]
        assert np.array_equal(sample.force, planned.force[order])
        assert planner.read_state() is None
        controller.write_state(state_of(sample, 42, plan_id=1, odometry_resets=0))
        state = planner.read_state()
    assert (state.stamp_ns, state.plan_id, state.status, state.heard_ns) == (42, 1, Status.STALE, 5)
    for name in ("com", "linear_momentum", "angular_momentum", "active", "position", "quaternion"):
        assert np.array_equal(getattr(state, name), getattr(planned, name)), name


def test_32_names_in_any_script_cross_the_channel(channel):
    names = tuple(f"足{i}·ñ" for i in range(32))
    assert inspect_channel(channel, "planner") is None
    with PlannerChannel(channel, names), ControllerChannel(channel, names[::-1]):
        writer = inspect_channel(channel, "planner")
    assert (writer.effectors, writer.running, writer.heartbeat_ns) == (names, True, None)
    assert not inspect_channel(channel, "planner").running


def unpublishable():
    leap = [
        *stance(end=1),
        *(c.replace(start=1, position=(0.01, *c.position[1:])) for c in stance()),
    ]
    still = rtplan.plan(standing())
    return [
        (replace(still, force=2 * still.force), "fails verification"),
        (rtplan.plan(standing(goal=Goal(velocity=(0.05, 0, 0)), duration=1)), "not end at rest"),
        (rtplan.plan(standing(contacts=stance(end=1.9), goal=Goal())), "in flight"),
        (rtplan.plan(standing(), method="relaxed"), "method 'relaxed'"),
        (rtplan.plan(standing(contacts=leap)), "at 1 s a limb jumps"),
        (rtplan.plan(standing(dt=0.05)), "40 steps .* opened for 30"),
        (replace(still, keyframes=None), "no swings"),
    ]


def test_a_plan_that_is_refused_leaves_the_last_one_in_place(channel):
    good = rtplan.plan(standing())
    with (
        PlannerChannel(channel, good.effectors, max_steps=30) as planner,
        ControllerChannel(channel, good.effectors) as controller,
    ):
        plan_id = planner.publish(good, start_ns=0, now_ns=0)
        for plan, words in unpublishable():
            with pytest.raises(rtplan.InputError, match=words):
                planner.publish(plan, start_ns=0, now_ns=0)
            assert controller.sample(0).plan_id == plan_id


def test_mistakes_are_errors_that_say_what_is_wrong(sides, channel, climb):
    planner, controller = sides
    state, biped = state_of(climb.sample(0)), rtplan.plan(standing())
    for mistake, kind, words in (
        (lambda: PlannerChannel(channel, climb.effectors), "busy", "already has a planner"),
        (lambda: PlannerChannel(channel, ["tail"]), "robot", "no effector 'tail'"),
        (lambda: PlannerChannel(channel, climb.effectors, simulated=True), "clock", "simulation"),
        (lambda: PlannerChannel(channel, ["a\0b"]), "argument", "NUL"),
        (lambda: PlannerChannel(channel, ["足" * 43]), "argument", "127 bytes"),
        (lambda: PlannerChannel("../x", ["a"]), "argument", "cannot name a channel"),
        (lambda: PlannerChannel(channel, ["a"], max_steps=-1), "argument", "whole numbers"),
        (lambda: remove_channel(channel), "busy", "already has a controller"),
        (lambda: planner.publish(biped, start_ns=0, now_ns=0), "robot", "in that order"),
        (lambda: controller.sample(0.5), "argument", "whole numbers"),
        (lambda: controller.write_state(replace(state, com=[0, 1])), "argument", r"com .* \(3,\)"),
        (lambda: (planner.close(), planner.heartbeat(0)), "argument", "closed"),
    ):
        with pytest.raises(ChannelError, match=words) as error:
            mistake()
        assert error.value.kind == kind


def test_threads_may_share_a_side(sides, climb):
    planner, controller = sides
    with ThreadPoolExecutor(4) as pool:
        ids = list(pool.map(lambda _: planner.publish(climb, start_ns=0, now_ns=0), range(400)))
    assert sorted(ids) == list(range(1, 401))
    reference = controller.sample(0)
    assert (reference.plan_id, reference.plans_refused) == (400, 0)


def test_the_enums_are_those_of_the_c_header():
    header = (Path(__file__).parents[2] / "firmware_bridge/include/rtplan/bridge.h").read_text()

    def in_c(enum, prefix):
        body = header.split(f"enum {enum} {{")[1].split("}")[0]
        return {name: int(value) for name, value in re.findall(rf"{prefix}(\w+) = (-?\d+)", body)}

    assert in_c("rtp_status", "RTP_") == Status.__members__
    assert in_c("rtp_reason", "RTP_REASON_") == Reason.__members__
    assert in_c("rtp_error", "RTP_E_") == {kind.upper(): -1 - i for i, kind in enumerate(_KINDS)}
    assert Reason(999) is Reason.OTHER
