"""A ROS 2 node beside the loop. Only `node` and `outputs` import ROS."""
