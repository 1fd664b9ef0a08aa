"""`rtplan ros`."""

import sys
from typing import Annotated

import typer

from rtplan.cli.failures import misuse
from rtplan.cli.options import ChannelOption
from rtplan.errors import InputError

# What follows --ros-args is for ROS.
SETTINGS = {"allow_extra_args": True, "ignore_unknown_options": True}
_SHORTEST_TIMEOUT = 0.2


def ros(
    context: typer.Context,
    channel: ChannelOption,
    frame: Annotated[
        str, typer.Option(metavar="NAME", help="The controller's world frame.")
    ] = "odom",
    base_frame: Annotated[
        str, typer.Option(metavar="NAME", help="The frame of a stamped cmd_vel.")
    ] = "base_link",
    stamped: Annotated[
        bool, typer.Option("--stamped", help="cmd_vel is a TwistStamped, not a Twist.")
    ] = False,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="Stop after so long a silence.")
    ] = 0.5,
    grid_map: Annotated[
        str | None, typer.Option(metavar="TOPIC", help="Take the terrain from a GridMap.")
    ] = None,
    layer: Annotated[
        str, typer.Option(metavar="NAME", help="The GridMap's layer of heights.")
    ] = "elevation",
    cloud: Annotated[
        str | None, typer.Option(metavar="TOPIC", help="Take the terrain from a PointCloud2.")
    ] = None,
) -> None:
    """Join a running `rtplan run` to ROS 2, until SIGTERM or Ctrl-C.

    It reads cmd_vel, goal_pose and terrain, and publishes ~/com_path, ~/markers and /diagnostics.
    Source your ROS first. --ros-args and what follows go to ROS.
    """
    from rtplan.cli.endings import counted_signals
    from rtplan.loop.orders import LONGEST_LEASE, socket_path
    from rtplan.ros.settings import Settings

    if context.args and context.args[0] != "--ros-args":
        raise misuse(f"No such option or argument: {context.args[0]}", "rtplan ros")
    if not _SHORTEST_TIMEOUT <= timeout <= LONGEST_LEASE:
        limits = f"from {_SHORTEST_TIMEOUT:g} to {LONGEST_LEASE:g} s"
        raise InputError(f"--timeout must be {limits}, not {timeout:g}")
    if grid_map is not None and cloud is not None:
        raise InputError("each map replaces the whole terrain: give --grid-map or --cloud")
    if not (frame and base_frame):
        raise InputError("--frame and --base-frame cannot be empty")
    socket_path(channel)
    with counted_signals() as signals:
        try:
            from rtplan.ros.node import run_node
        except ImportError as error:
            version = f"{sys.version_info.major}.{sys.version_info.minor}"
            raise InputError(
                "rtplan ros needs your ROS 2: source its setup.bash first. It must be built for "
                f"the Python that runs rtplan, which is {version} ({str(error).splitlines()[0]})"
            ) from None

        settings = Settings(channel, frame, base_frame, stamped, timeout, grid_map, layer, cloud)
        run_node(settings, context.args, lambda: bool(signals))
