# The hands step; there is nothing to stand on.
robot: humanoid
dt: 0.1
duration: 5.0
friction: 0.9
initial: {com: [0.0, 0.0, 1.15]}
goal: {com: [0.66, 0.0, 1.15], tolerance: 0.05}
contacts:
  - {effector: left_hand, position: [0.0, 0.08, 2.0], rpy: [0.0, 0.0, 0.0]}
  - {effector: right_hand, position: [0.0, -0.08, 2.0], rpy: [0.0, 0.0, 0.0]}
gait: {order: [left_hand, right_hand], steps: 4, step_time: 1.0, double_support: 0.7}
terrain:
  - {name: bar_0, allow: [hand], vertices: [[0.02, 0.3, 2.0], [-0.02, 0.3, 2.0], [-0.02, -0.3, 2.0], [0.02, -0.3, 2.0]]}
  - {name: bar_1, allow: [hand], vertices: [[0.24, 0.3, 2.0], [0.2, 0.3, 2.0], [0.2, -0.3, 2.0], [0.24, -0.3, 2.0]]}
  - {name: bar_2, allow: [hand], vertices: [[0.46, 0.3, 2.0], [0.42, 0.3, 2.0], [0.42, -0.3, 2.0], [0.46, -0.3, 2.0]]}
  - {name: bar_3, allow: [hand], vertices: [[0.68, 0.3, 2.0], [0.64, 0.3, 2.0], [0.64, -0.3, 2.0], [0.68, -0.3, 2.0]]}
