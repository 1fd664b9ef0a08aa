"""Orders that end unless they are renewed: the loop's side, and the sender's."""

import pytest
from loop_rig import BRISK, eventually, rig, slab, slow

from rtplan import InputError
from rtplan.loop.orders import Order, send
from rtplan.ros.scene import fetch_scene
from rtplan.ros.steering import Steering

AHEAD, ZERO = (0.3, 0.0, 0.0), (0.0, 0.0, 0.0)


@pytest.mark.parametrize(
    "fields",
    [
        {"command": "renew"},
        {"command": "stop", "lease": 1},
        {"command": "velocity", "values": AHEAD, "lease": 0},
        {"command": "renew", "lease": 61},
    ],
)
def test_a_wrong_lease_is_refused(fields):
    with pytest.raises(InputError, match="lease"):
        Order(**fields)


def test_a_lease_outlives_a_new_map_and_ends_with_its_order(planner, channel):
    def order(command, **fields):
        return send(channel, Order(command=command, **fields))

    planner(slow(BRISK))
    with rig(slow(BRISK), channel=channel) as loop:
        loop.until(0.1)
        order("velocity", values=AHEAD, lease=60)
        before = fetch_scene(lambda each: send(channel, each), None)
        assert (before.robot, before.terrain) == (BRISK.robot, ())
        assert order("scene", since=before.number) == {"number": before.number}
        order("terrain", terrain=[floor := slab("floor", -1, 9)])
        assert fetch_scene(lambda each: send(channel, each), before).terrain == (floor,)

        assert order("renew", lease=0.01)["activity"] == "walking"
        assert "not renewed" in eventually(lambda: order("status")["gave_up"])
        assert order("status")["activity"] != "walking"
        with pytest.raises(InputError, match="no order with a lease"):
            order("renew", lease=1)

        order("velocity", values=AHEAD, lease=60)
        assert order("velocity", values=AHEAD)["gave_up"] is None
        with pytest.raises(InputError, match="no order with a lease"):
            order("renew", lease=1)


class Sender:
    """Steering with a timeout of 0.5 s, on a clock that the test sets."""

    def __init__(self):
        self.now, self.activity, self.refuses, self.sent = 0.0, "walking", (), []
        self.steering = Steering(self._send, 0.5, lambda: self.now)

    def _send(self, order):
        self.sent.append(order)
        if order.command in self.refuses:
            raise InputError("refused")
        return {"activity": self.activity}

    def hears(self, velocity, after=0.1, age=0.0):
        self.now, self.sent = self.now + after, []
        self.steering.velocity(velocity, self.now - age)
        self.steering.keep_goal()
        return [order.command for order in self.sent]


def test_a_lease_counts_from_when_the_velocity_was_heard():
    sender = Sender()
    assert sender.hears(AHEAD, age=0.6) == []
    assert sender.hears(AHEAD, age=0.2) == ["velocity"]
    assert sender.sent[0].lease == pytest.approx(0.3)
    assert sender.hears(AHEAD) == ["renew"]
    assert sender.hears((0.2, 0.0, 0.0)) == ["velocity"]


def test_a_velocity_that_was_given_up_is_tried_again_once_a_second():
    sender = Sender()
    sender.hears(AHEAD)
    sender.activity = "standing"
    tries = ["velocity" in sender.hears(AHEAD, after=0.3) for _ in range(8)]
    assert tries == [False, False, False, True] * 2
    sender.refuses = ("renew",)
    assert sender.hears(AHEAD) == ["renew", "velocity"]


def test_an_idle_joystick_leaves_a_goal_alone_but_a_new_zero_or_a_velocity_ends_it():
    sender = Sender()
    assert sender.hears(ZERO) == ["stop"]
    sender.steering.goal((1, 0, 0.8))
    assert sender.hears(ZERO) == ["renew"]
    assert sender.hears(ZERO, after=0.6) == ["stop"]
    sender.hears(AHEAD)
    sender.steering.goal((1, 0, 0.8))
    assert sender.hears(AHEAD) == ["velocity"]


def test_a_goal_that_ended_is_not_sent_again():
    sender = Sender()
    sender.steering.goal((1, 0, 0.8))
    sender.refuses = ("renew",)
    for _ in range(3):
        sender.steering.keep_goal()
    assert [order.command for order in sender.sent] == ["goal", "renew"]
