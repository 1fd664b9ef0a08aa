"""A user's controller in another process: joint states out and torques in, over a Unix socket."""

import select
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from rtplan.errors import InputError
from rtplan.model.angles import Array
from rtplan.runtime.messages import RobotState
from rtplan.sampling import Sample
from rtplan.sim.fullbody import protocol
from rtplan.sim.fullbody.body import Body
from rtplan.sim.fullbody.world import Reading

_HEADER = np.dtype(protocol.HEADER)


@contextmanager
def listening(path: str) -> Iterator[socket.socket]:
    """Never takes the place of a file that is there."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        try:
            if Path(path).exists():
                raise OSError("it exists; delete it if no simulator is using it")
            listener.bind(path)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"cannot listen here: {cause}", file=path) from None
        try:
            listener.listen(1)
            yield listener
        finally:
            Path(path).unlink(missing_ok=True)


def wait_for(readable: socket.socket, stop: Callable[[], bool]) -> None:
    """As long as it takes, since the controller may be in a debugger."""
    poll = select.poll()
    poll.register(readable, select.POLLIN)
    while not poll.poll(100):
        if stop():
            raise KeyboardInterrupt


class ExternalController:
    """In lockstep each tick waits for its answer. In real time it takes the newest one there is."""

    def __init__(
        self,
        body: Body,
        link: socket.socket,
        channel: str,
        period: float,
        *,
        lockstep: bool,
        stop: Callable[[], bool] = lambda: False,
    ) -> None:
        self._joints, self._link, self._lockstep = body.joints, link, lockstep
        self._stop = stop
        self._sensors = protocol.blank(protocol.SENSORS)
        self._torques = np.zeros(len(body.joints))
        self._answered_ns: int | None = None
        self._ticks = self._missed = 0
        self.asked_ns: int | None = None
        self.is_gone = False
        with self._watching():
            self._link.send(_hello(body, channel, period, lockstep), socket.MSG_NOSIGNAL)

    def exchange(self, now_ns: int, reading: Reading, estimate: RobotState) -> None:
        waits = self._lockstep or self._answered_ns is None
        with self._watching():
            if not waits:
                with suppress(BlockingIOError):
                    while True:
                        self._receive()
                self._missed += self._answered_ns != self.asked_ns
            self.asked_ns, self._ticks = now_ns, self._ticks + 1
            flags = socket.MSG_NOSIGNAL | socket.MSG_DONTWAIT
            with suppress(BlockingIOError):  # It has stopped reading; the robot goes on without it.
                self._link.send(self._pack(now_ns, reading, estimate), flags)
            if waits:
                wait_for(self._link, self._stop)
                self._receive()
                if self._answered_ns != now_ns:
                    raise _bad_answer(f"its now_ns is {self._answered_ns}, not {now_ns}")

    def torques(self, reference: Sample, reading: Reading) -> Array:
        """Those of its last command. It has sampled the reference for itself."""
        return self._torques

    def notes(self) -> list[str]:
        late = f"the controller's answer was late in {self._missed} of {self._ticks} ticks"
        gone = "the external controller hung up, and the motors went limp"
        return [late] * bool(self._missed) + [gone] * self.is_gone

    @contextmanager
    def _watching(self) -> Iterator[None]:
        try:
            yield
        except ConnectionError:
            self.is_gone, self._torques = True, np.zeros(len(self._joints))

    def _receive(self) -> None:
        if not (message := self._link.recv(2 * protocol.COMMAND.itemsize, socket.MSG_DONTWAIT)):
            raise ConnectionError
        self._answered_ns, self._torques = _read_command(message, self._joints)

    def _pack(self, now_ns: int, reading: Reading, estimate: RobotState) -> bytes:
        message, qpos, qvel = self._sensors, reading.qpos, reading.qvel
        message["now_ns"], message["stamp_ns"] = now_ns, estimate.stamp_ns
        message["base_position"], message["base_quaternion"] = qpos[:3], qpos[3:7]
        message["base_velocity"], message["base_angular_velocity"] = qvel[:3], qvel[3:6]
        message["position"][: len(qpos) - 7] = qpos[7:]
        message["velocity"][: len(qvel) - 6] = qvel[6:]
        for name in ("com", "linear_momentum", "angular_momentum", "torso_quaternion"):
            message[name] = getattr(estimate, name)
        limbs = message["effectors"][: len(reading.touching)]
        limbs["active"], limbs["force"] = reading.touching, reading.force
        limbs["position"], limbs["quaternion"] = estimate.position, estimate.quaternion
        return message.tobytes()


def check_fits(body: Body) -> None:
    file = body.description.file
    if len(body.joints) > protocol.MAX_JOINTS:
        cause = f"has {len(body.joints)} joints; an external controller can have at most"
        raise InputError(f"{cause} {protocol.MAX_JOINTS}", file=file)
    for name in (*body.joints, *body.robot.effectors):
        if len(name.encode()) >= protocol.NAME_SIZE:
            cause = f"the name {name!r} is longer than the {protocol.NAME_SIZE - 1} bytes"
            raise InputError(f"{cause} that an external controller can be sent", file=file)


def _hello(body: Body, channel: str, period: float, lockstep: bool) -> bytes:
    hello, effectors = protocol.blank(protocol.HELLO), list(body.robot.effectors)
    hello["joint_count"], hello["effector_count"] = len(body.joints), len(effectors)
    # RTP_CLOCK_SIMULATION is 1.
    hello["lockstep"] = hello["clock"] = lockstep
    hello["period_ns"] = round(1e9 * period)
    hello["channel"] = channel.encode()
    hello["effectors"][: len(effectors)] = [name.encode() for name in effectors]
    joints = hello["joints"][: len(body.joints)]
    joints["name"] = [name.encode() for name in body.joints]
    joints["torque_limits"], joints["range"] = body.torque_limits, body.ranges
    return hello.tobytes()


def _read_command(message: bytes, joints: tuple[str, ...]) -> tuple[int, Array]:
    magic, version = np.frombuffer(message.ljust(_HEADER.itemsize), _HEADER, 1)[0].item()
    if magic != protocol.MAGIC:
        raise _bad_answer("it does not start with RTP_SIM_MAGIC")
    if version != protocol.VERSION:
        raise _bad_answer(f"it is of version {version}, and the simulator of {protocol.VERSION}")
    if len(message) != protocol.COMMAND.itemsize:
        raise _bad_answer(f"it has {len(message)} bytes, not {protocol.COMMAND.itemsize}")
    command = np.frombuffer(message, protocol.COMMAND)[0]
    torques = command["torque"][: len(joints)]
    if not (finite := np.isfinite(torques)).all():
        joint = int(finite.argmin())
        raise _bad_answer(f"the torque of {joints[joint]!r} is {torques[joint]}")
    return int(command["now_ns"]), torques


def _bad_answer(cause: str) -> InputError:
    return InputError(f"the external controller's command cannot be used: {cause}")
