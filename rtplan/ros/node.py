"""The node: messages to orders, and the channel to messages. No plan passes through it."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Path
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import InvalidTopicNameException
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import PointCloud2
from visualization_msgs.msg import MarkerArray

from rtplan.errors import InputError
from rtplan.files.terrain import terrain_from_height_map, terrain_from_points
from rtplan.loop.orders import Order, send
from rtplan.model.robot import Robot
from rtplan.model.terrain import Region
from rtplan.ros import inputs, outputs
from rtplan.ros.health import Health, loop_health
from rtplan.ros.scene import Scene, com_over_ground, fetch_scene
from rtplan.ros.settings import Settings
from rtplan.ros.steering import Steering
from rtplan.runtime.watching import Watcher
from rtplan.text import printable

# Seconds between orders, between drawings, between diagnostics, and between a path's poses.
_STEER, _DRAW, _DIAGNOSE, _POSES = 0.05, 0.2, 0.5, 0.05
# Seconds before the log tells of the same topic again.
_QUIET = 5.0
# Best effort hears any publisher, and resends nothing that is out of date.
_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_RELIABLE = QoSProfile(depth=1)


class _Input:
    """Holds only the newest message, so that a fast publisher builds no queue."""

    def __init__(self, kind: str, obey: Callable[[Any, float], None]) -> None:
        self.kind, self.obey, self.topic = kind, obey, ""
        self.waiting: list[tuple[Any, float]] = []
        self.accepted = self.refused = 0
        self.refusal: str | None = None
        self.told = -_QUIET

    def hear(self, message: Any) -> None:
        self.waiting[:] = [(message, time.monotonic())]


class Bridge:
    def __init__(self, node: Any, settings: Settings) -> None:
        self._node, self._settings = node, settings
        self._send = partial(send, settings.channel)
        self._steering = Steering(self._send, settings.timeout)
        self._watcher, self._viewer = Watcher(settings.channel), Watcher(settings.channel)
        self._scene: Scene | None = None
        self._regions: tuple[int, list[Any]] = 0, []

        twist = TwistStamped if settings.stamped else Twist
        self._velocity = self._subscribe("cmd_vel", twist, _NEWEST, self._obey_velocity)
        self._goal = self._subscribe("goal_pose", PoseStamped, _RELIABLE, self._obey_goal)
        self._maps: list[_Input] = []
        if settings.grid_map is not None:
            from grid_map_msgs.msg import GridMap  # not part of ROS itself

            self._maps += [self._subscribe(settings.grid_map, GridMap, _RELIABLE, self._obey_grid)]
        if settings.cloud is not None:
            self._maps += [self._subscribe(settings.cloud, PointCloud2, _NEWEST, self._obey_cloud)]

        self._path = node.create_publisher(Path, "~/com_path", 1)
        self._markers = node.create_publisher(MarkerArray, "~/markers", 1)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        # Leases run on the wall clock, whatever `use_sim_time` says.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        for period, act in (_STEER, self._steer), (_DRAW, self._draw), (_DIAGNOSE, self._diagnose):
            node.create_timer(period, act, clock=steady)

    def close(self) -> None:
        self._watcher.close()
        self._viewer.close()

    def _subscribe(
        self, topic: str, kind: Any, qos: Any, obey: Callable[[Any, float], None]
    ) -> _Input:
        source = _Input(f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}", obey)
        source.topic = self._node.create_subscription(kind, topic, source.hear, qos).topic_name
        return source

    def _serve(self, source: _Input) -> None:
        if not source.waiting:
            return
        try:
            source.obey(*source.waiting.pop())
        except InputError as error:
            source.refused, source.refusal = source.refused + 1, printable(str(error))
            if (now := time.monotonic()) > source.told + _QUIET:
                source.told = now
                self._node.get_logger().warning(f"{source.topic}: refused: {source.refusal}")
        else:
            source.accepted, source.refusal = source.accepted + 1, None

    def _steer(self) -> None:
        self._serve(self._velocity)
        self._serve(self._goal)
        self._steering.keep_goal()

    def serve_maps(self, ended: threading.Event) -> None:
        """On a thread of its own: finding regions may take longer than a lease."""
        while not ended.wait(_STEER):
            for source in self._maps:
                self._serve(source)

    def _obey_velocity(self, message: Any, heard: float) -> None:
        if self._settings.stamped:
            # Many senders of a velocity leave the frame out.
            if message.header.frame_id:
                inputs.check_frame(message.header, self._settings.base_frame, "--base-frame")
            message = message.twist
        self._steering.velocity(inputs.velocity_of(message), heard)

    def _obey_goal(self, message: Any, _: float) -> None:
        inputs.check_frame(message.header, self._settings.frame, "--frame")
        place, scene = inputs.place_of(message.pose), self._fetch_scene()
        if not (plan := self._viewer.ahead(_POSES)):
            raise InputError("the loop has no plan yet: is the controller running?")
        com = com_over_ground(scene, place, plan[max(plan)])
        self._steering.goal(com, inputs.heading_of(message.pose))

    def _obey_grid(self, message: Any, _: float) -> None:
        inputs.check_frame(message.header, self._settings.frame, "--frame")
        grid = inputs.height_map_of(message, self._settings.layer)
        self._send_terrain(terrain_from_height_map(*grid, robot=self._robot()))

    def _obey_cloud(self, message: Any, _: float) -> None:
        inputs.check_frame(message.header, self._settings.frame, "--frame")
        points = inputs.points_of(message)
        self._send_terrain(terrain_from_points(points, self._robot()))

    def _send_terrain(self, regions: Sequence[Region]) -> None:
        self._send(Order(command="terrain", terrain=regions))

    def _robot(self) -> Robot:
        """Asking again would also bring back each map that was just sent."""
        return (self._scene or self._fetch_scene()).robot

    def _fetch_scene(self) -> Scene:
        self._scene = scene = fetch_scene(self._send, self._scene)
        return scene

    def _draw(self) -> None:
        if not (self._path.get_subscription_count() or self._markers.get_subscription_count()):
            return
        frame, now_ns = self._settings.frame, self._node.get_clock().now().nanoseconds
        # The diagnostics say why there is nothing to draw.
        with suppress(InputError):
            plan = self._viewer.ahead(_POSES)
            self._path.publish(outputs.com_path(plan, frame, now_ns))
            if self._markers.get_subscription_count():
                scene = self._fetch_scene()
                if self._regions[0] != scene.number:
                    self._regions = scene.number, outputs.region_markers(scene.terrain, scene.robot)
                markers = outputs.plan_markers([*plan.values()], scene.robot) + self._regions[1]
                self._markers.publish(outputs.marker_array(markers, frame, now_ns))

    def _diagnose(self) -> None:
        try:
            loop = loop_health(self._send(Order(command="status")), self._watcher.look())
        except InputError as error:
            # The next loop may plan for another robot.
            loop, self._scene = Health("ERROR", str(error)), None
        sources = self._velocity, self._goal, *self._maps
        parts = {"loop": loop} | {source.topic: self._health(source) for source in sources}
        name, now_ns = self._node.get_name(), self._node.get_clock().now().nanoseconds
        self._diagnostics.publish(outputs.diagnostics(parts, name, self._settings.channel, now_ns))

    def _health(self, source: _Input) -> Health:
        counts = {"accepted": source.accepted, "refused": source.refused}
        # ROS drops the messages of such a publisher without a word.
        for other in self._node.get_publishers_info_by_topic(source.topic):
            if other.topic_type != source.kind:
                hint = " (--stamped)" * (source is self._velocity)
                cause = f"is published as {other.topic_type}, but read as {source.kind}{hint}"
                return Health("WARN", cause, counts)
        if refusal := source.refusal:
            return Health("WARN", f"refused: {refusal}", counts)
        return Health("OK", "accepted" if source.accepted else "no message yet", counts)


def run_node(settings: Settings, arguments: Sequence[str], should_end: Callable[[], bool]) -> None:
    try:
        rclpy.init(args=list(arguments), signal_handler_options=SignalHandlerOptions.NO)
        node = rclpy.create_node("rtplan")
        bridge = Bridge(node, settings)
    except (RuntimeError, InvalidTopicNameException) as error:
        raise InputError(f"ROS cannot start the node: {' '.join(str(error).split())}") from None
    executor, ended = SingleThreadedExecutor(), threading.Event()
    executor.add_node(node)
    with closing(bridge), ThreadPoolExecutor(1) as thread:
        mapping = thread.submit(bridge.serve_maps, ended)
        node.get_logger().info(f"on channel {settings.channel}, in the frame {settings.frame}")
        try:
            while not (should_end() or mapping.done()):
                executor.spin_once(timeout_sec=0.1)
        finally:
            ended.set()
        # A robot must not walk on while its maps are silently lost.
        mapping.result()
    node.destroy_node()
    rclpy.shutdown()
