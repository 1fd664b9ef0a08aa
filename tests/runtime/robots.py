"""States of a robot that tracks perfectly, and a simulated controller for one."""

import threading
import time
from dataclasses import replace

import numpy as np

from rtplan.runtime import ControllerChannel, RobotState


def state_of(sample, stamp_ns=0, **changes):
    state = RobotState(
        stamp_ns=stamp_ns,
        com=sample.com,
        linear_momentum=sample.linear_momentum,
        angular_momentum=sample.angular_momentum,
        torso_quaternion=np.array([np.cos(sample.heading / 2), 0, 0, np.sin(sample.heading / 2)]),
        active=sample.active,
        position=sample.position,
        quaternion=sample.quaternion,
    )
    return replace(state, **changes)


class Simulator:
    """A controller in a thread, on a clock of its own that runs up to 20 times too fast.

    `each_tick` may change the state that it writes; `connects=False` forgets to look for a planner.
    """

    def __init__(self, name, plan, *, connects=True, each_tick=lambda state, _: state, **changes):
        self.plan_ids = set()
        self._channel = ControllerChannel(name, plan.effectors, simulated=True)
        self._state = state_of(plan.sample(0), **changes)
        self._connects, self._each_tick, self._running = connects, each_tick, True
        self._thread = threading.Thread(target=self._run)

    def _run(self):
        state, now = self._state, 0
        while self._running:
            now += 20_000_000
            if self._connects:
                self._channel.connect()
            reference = self._channel.sample(now)
            if reference.sample:
                self.plan_ids.add(reference.plan_id)
                keep = {"odometry_resets": state.odometry_resets}
                state = state_of(reference.sample, plan_id=reference.plan_id, **keep)
            if written := self._each_tick(replace(state, stamp_ns=now), reference):
                self._channel.write_state(written)
            else:
                break
            time.sleep(0.001)
        self._channel.close()

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._running = False
        self._thread.join()
