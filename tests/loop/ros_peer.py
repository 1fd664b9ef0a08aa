"""A real rclpy peer, `rtplan ros`, `rtplan run` and a plant. test_ros_node.py runs these."""

import math
import re
import shlex
import signal
import socket
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from grid_map_msgs.msg import GridMap
from loop_rig import BRISK, eventually, rig, slab, slow
from nav_msgs.msg import Path as PathMessage
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Float32MultiArray, MultiArrayDimension
from visualization_msgs.msg import Marker, MarkerArray

import rtplan
from rtplan.loop.orders import Order, send

assert [name for _, name in socket.if_nameindex() if name != "lo"] == [], "ROS needs a namespace"

pytestmark = pytest.mark.filterwarnings("ignore:module .sre_:DeprecationWarning")  # in ROS's parser

LAUNCH_FILE = Path(__file__).parents[2] / "deploy/rtplan.launch.xml"
SCENARIO = slow(BRISK)
WORLD = SCENARIO.replace(terrain=[slab("floor", -1, 0.7), slab("platform", 0.7, 3, 0.08)])
HEIGHT = BRISK.robot.com_height


class Peer:
    def __init__(self, channel):
        self.node, self.channel = rclpy.create_node("peer"), channel
        self.executor, self.publishers, self.heard = SingleThreadedExecutor(), {}, {}
        self.executor.add_node(self.node)
        for kind, topic in (
            (DiagnosticArray, "/diagnostics"),
            (PathMessage, "/rtplan/com_path"),
            (MarkerArray, "/rtplan/markers"),
        ):
            self.node.create_subscription(kind, topic, lambda m: self.heard.update({type(m): m}), 1)

    def publish(self, topic, message):
        if topic not in self.publishers:
            self.publishers[topic] = self.node.create_publisher(type(message), topic, 1)
        self.publishers[topic].publish(message)

    def until(self, condition, *, plant=None, **messages):
        """Meanwhile the messages are repeated, and the plant runs."""

        def turn():
            for topic, message in messages.items():
                self.publish(topic, message)
            if plant:
                assert plant.until(plant.running.time + 0.05).fall is None
            for _ in range(3):
                self.executor.spin_once(timeout_sec=0)
            return condition()

        return eventually(turn)

    def health(self, part):
        statuses = self.heard.get(DiagnosticArray, DiagnosticArray()).status
        return next((s for s in statuses if s.name == f"rtplan: {part}"), DiagnosticStatus())

    def told(self, part, words, **keys):
        self.until(lambda: words in self.health(part).message, **keys)
        return self.health(part)

    def next(self, kind):
        """One that was made after this call."""
        now = self.node.get_clock().now().nanoseconds

        def is_new(message):
            stamp = (message.markers[0] if kind is MarkerArray else message).header.stamp
            return stamp.sec * 10**9 + stamp.nanosec > now

        self.until(lambda: kind in self.heard and is_new(self.heard[kind]))
        return self.heard[kind]

    def markers(self):
        first, *others = self.next(MarkerArray).markers
        assert first.action == Marker.DELETEALL
        assert len({marker.id for marker in others}) == len(others)
        return {m.ns: [each for each in others if each.ns == m.ns] for m in others}

    @property
    def status(self):
        return send(self.channel, Order(command="status"))


@pytest.fixture
def peer(channel):
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    yield (peer := Peer(channel))
    peer.executor.shutdown()
    peer.node.destroy_node()
    rclpy.shutdown()


def xyz(point):
    return np.array([point.x, point.y, point.z])


def twist(forward, yaw_rate=0.0):
    message = Twist()
    message.linear.x, message.angular.z = forward, yaw_rate
    return message


def framed(message, frame):
    message.header.frame_id = frame
    return message


def goal(x, y, frame, yaw=0.0):
    message = framed(PoseStamped(), frame)
    message.pose.position.x, message.pose.position.y = x, y
    message.pose.orientation.w, message.pose.orientation.z = np.cos(yaw / 2), np.sin(yaw / 2)
    return message


def ground(x, y):
    """A floor, a platform ahead, and a corner that was not seen."""
    return math.nan if x > 1.6 and y > 0.6 else 0.08 * (x > 0.7)


def grid_map(frame):
    """Cell by cell, as grid_map addresses them, in a buffer that has been scrolled."""
    rows, columns, size, start = 75, 50, 0.04, (11, 37)
    message = framed(GridMap(outer_start_index=start[0], inner_start_index=start[1]), frame)
    info = message.info
    info.resolution, info.length_x, info.length_y = size, rows * size, columns * size
    info.pose.position.x, info.pose.position.y = 0.8, 0.1
    data = [0.0] * (rows * columns)
    for i, j in np.ndindex(rows, columns):
        x, y = 0.8 + (rows / 2 - i - 0.5) * size, 0.1 + (columns / 2 - j - 0.5) * size
        data[(j + start[1]) % columns * rows + (i + start[0]) % rows] = ground(x, y)
    layer = Float32MultiArray(data=data)
    layer.layout.dim = [
        MultiArrayDimension(label="column_index", size=columns, stride=rows * columns),
        MultiArrayDimension(label="row_index", size=rows, stride=rows),
    ]
    message.layers, message.data = ["variance", "elevation"], [Float32MultiArray(), layer]
    return message


def cloud(frame):
    places = np.mgrid[-0.7:2.3:0.02, -0.9:1.1:0.02].reshape(2, -1).T
    points = np.array([(7, x, y, ground(x, y)) for x, y in places], "<f4")
    fields = [
        PointField(name=name, offset=4 * n, datatype=PointField.FLOAT32, count=1)
        for n, name in enumerate(("intensity", "x", "y", "z"))
    ]
    size = {"height": 1, "width": len(points), "point_step": 16, "row_step": points.nbytes}
    return framed(PointCloud2(fields=fields, data=points.tobytes(), **size), frame)


def assert_shows_the_ground(peer):
    outlines = peer.markers()["regions"]
    [for_feet] = [marker for marker in outlines if marker.color.g > marker.color.r]
    corners = np.array([xyz(point) for point in for_feet.points])
    floor, platform = (corners[abs(corners[:, 2] - z) < 0.005] for z in (0, 0.08))
    assert len(floor) + len(platform) == len(corners)
    for found, box in (floor, (-0.7, -0.9, 0.7, 1.1)), (platform, (0.7, -0.9, 2.3, 1.1)):
        assert (*found.min(axis=0)[:2], *found.max(axis=0)[:2]) == pytest.approx(box, abs=0.07)
    assert platform[platform[:, 0] > 1.7, 1].max() == pytest.approx(0.6, abs=0.07)


def launched(**given):
    """The launch file's commands, as `ros2 launch` would fill them in."""
    launch = ElementTree.parse(LAUNCH_FILE).getroot()
    values = {arg.get("name"): arg.get("default") for arg in launch.iter("arg")} | given
    for executable in launch.iter("executable"):
        line = re.sub(r"\$\(var (\w+)\)", lambda found: values[found[1]], executable.get("cmd"))
        program, *arguments = shlex.split(line)
        assert program == "rtplan"
        yield arguments


def test_the_launched_robot_follows_cmd_vel_and_stops_when_that_falls_silent(peer, spawn, channel):
    rtplan.save_scenario(SCENARIO, "scenario.yaml")
    run, ros = launched(scenario="scenario.yaml", channel=channel, frame="world")
    node = spawn(*ros, "--timeout", 3)  # a busy machine must not pass for silence
    assert peer.told("loop", "no planner runs").level == DiagnosticStatus.ERROR
    loop = spawn(*run)
    assert peer.told("loop", "waiting for the controller").level == DiagnosticStatus.WARN

    with rig(SCENARIO, channel=channel) as plant:
        assert peer.told("loop", "standing", plant=plant).level == DiagnosticStatus.OK
        shown, state = peer.markers(), plant.plant.measure(0)
        soles = np.array([xyz(marker.pose.position) for marker in shown["footsteps"]])
        assert soles == pytest.approx(state.position[state.active], abs=0.03)
        arrows = sum(xyz(marker.points[1]) - xyz(marker.points[0]) for marker in shown["forces"])
        assert arrows == pytest.approx((0, 0, HEIGHT), abs=0.02)

        walk = {"plant": plant, "cmd_vel": twist(0.3, 0.2)}
        peer.until(lambda: plant.running.outcome().com[0] > 0.5, **walk)
        path, com = peer.next(PathMessage), plant.running.outcome().com
        first, last = path.poses[0], path.poses[-1]
        assert {path.header.frame_id, first.header.frame_id} == {"world"}
        assert xyz(first.pose.position) == pytest.approx(com, abs=0.08)
        assert last.pose.position.x > com[0] + 0.1
        assert last.header.stamp.sec > first.header.stamp.sec
        yaw = 2 * math.atan2(last.pose.orientation.z, last.pose.orientation.w)
        assert yaw > 0.2
        assert last.pose.position.y > 0.1
        assert len(peer.markers()["footsteps"]) > 2

        peer.told("loop", "not renewed in time")
        assert plant.to_rest().standing
        assert peer.status["activity"] == "standing"

        # A zero stops it as an order, before any lease runs out.
        peer.until(lambda: peer.status["activity"] == "walking", **walk)
        peer.until(lambda: peer.status["activity"] != "walking", plant=plant, cmd_vel=twist(0.0))
        assert peer.status["gave_up"] is None
        peer.told("/cmd_vel", "refused: its velocity must be finite", cmd_vel=twist(math.nan))
        assert plant.to_rest().standing
    assert node.end(signal.SIGINT).code == 0
    loop.process.kill()


def test_a_goal_on_a_grid_map_is_reached_and_the_next_ends_with_the_node(
    peer, planner, spawn, channel
):
    node = spawn("ros", "--channel", channel, "--grid-map", "map", "--timeout", 3)
    planner(SCENARIO, "--solver", "riccati")
    with rig(SCENARIO, channel=channel, world=WORLD) as plant:
        peer.told("loop", "standing", plant=plant)
        wrong = "refused: it is in the frame 'map', but must be in 'odom' (--frame)"
        assert peer.told("/map", wrong, map=grid_map("map")).level == DiagnosticStatus.WARN
        peer.told("/goal_pose", wrong, goal_pose=goal(1.3, 0.0, "map"))
        assert f"/goal_pose: {wrong}" in node.said
        assert (peer.status["activity"], "regions" in peer.markers()) == ("standing", False)

        peer.told("/map", "accepted", map=grid_map("odom"))
        assert_shows_the_ground(peer)
        peer.told(
            "/goal_pose", "no region for a foot lies at (9, 0)", goal_pose=goal(9.0, 0.0, "odom")
        )

        peer.publish("goal_pose", goal(1.3, 0.0, "odom", yaw=0.8))
        peer.until(lambda: peer.status["activity"] == "going", plant=plant)
        peer.until(lambda: peer.status["activity"] == "standing", plant=plant)
        assert peer.status["gave_up"] is None
        assert plant.to_rest().com == pytest.approx((1.3, 0, 0.08 + HEIGHT), abs=0.05)
        assert plant.series("heading")[-1] == pytest.approx(0.8, abs=0.02)

        peer.publish("goal_pose", goal(-0.2, 0.0, "odom"))
        peer.until(lambda: peer.status["activity"] == "going")
        node.process.kill()
        assert "not renewed" in eventually(lambda: peer.status["gave_up"])
        outcome = plant.to_rest()
        assert (outcome.standing, outcome.com[0] > 1) == (True, True)


def test_a_stamped_cmd_vel_on_another_topic_and_a_cloud(peer, planner, spawn, channel):
    options = "--stamped", "--cloud", "points", "--timeout", 3, "--ros-args", "-r", "cmd_vel:=drive"
    node = spawn("ros", "--channel", channel, *options)
    planner(SCENARIO)
    with rig(SCENARIO, channel=channel) as plant:
        peer.told("loop", "standing", plant=plant)
        peer.told("/points", "refused: it is in the frame 'lidar'", points=cloud("lidar"))
        peer.told("/points", "accepted", points=cloud("odom"))
        assert_shows_the_ground(peer)

        peer.told("/drive", "is published as geometry_msgs/msg/Twist, but", drive=twist(0.2))
        peer.node.destroy_publisher(peer.publishers.pop("drive"))
        turning = TwistStamped(twist=twist(0.0, 0.4))
        wrong = "it is in the frame 'odom', but must be in 'base_link' (--base-frame)"
        peer.told("/drive", wrong, drive=framed(turning, "odom"))
        assert peer.status["activity"] == "standing"

        walk = {"plant": plant, "drive": framed(turning, "base_link")}
        peer.until(lambda: plant.running.outcome().touchdowns >= 2, **walk)
        node.process.kill()
        assert "not renewed" in eventually(lambda: peer.status["gave_up"])
        assert plant.to_rest().standing


@pytest.mark.parametrize(
    ("options", "words"),
    [(["--cloud", "no topic"], "no topic"), (["--ros-args", "-r", "nonsense"], "nonsense")],
)
def test_what_ros_refuses_is_told_without_a_traceback(spawn, channel, options, words):
    result = spawn("ros", "--channel", channel, *options).end()
    assert result.code == 2
    assert words in result.err.partition("ROS cannot start the node")[2]
