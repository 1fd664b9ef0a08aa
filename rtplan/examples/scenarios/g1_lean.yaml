# The G1 leans on a wall with one hand, until its CoM is past its toes, and stands up again.
robot: g1
duration: 6
friction: 0.7
initial: {com: [0, 0, 0.66]}
waypoints:
  - {time: 2.5, com: [0.14, 0, 0.64], tolerance: 0.005}
  - {time: 3, com: [0.14, 0, 0.64], tolerance: 0.005}
  - {time: 3.5, com: [0.14, 0, 0.64], tolerance: 0.005}
goal: {com: [0, 0, 0.66]}
weights: {cop: 3}
swing: {clearance: 0.04, touchdown_speed: 0.05}
contacts:
  - {effector: left_foot, position: [0, 0.1, 0]}
  - {effector: right_foot, position: [0, -0.1, 0]}
  - {effector: right_hand, start: 1.2, end: 4.8, position: [0.46, -0.15, 0.9], rpy: [0, -1.5708, 0]}
terrain:
  - {name: floor, vertices: [[-0.5, -0.6, 0], [0.42, -0.6, 0], [0.42, 0.6, 0], [-0.5, 0.6, 0]]}
  - {name: wall, allow: [hand], normal: [-1, 0, 0], vertices: [[0.46, -0.6, 0], [0.46, 0.6, 0], [0.46, 0.6, 1.4], [0.46, -0.6, 1.4]]}
