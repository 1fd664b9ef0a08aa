# After the paper: round a crate on a slick bank, braced by the hands. The geometry is ours.
robot: humanoid
duration: 10.0
friction: 0.6
initial: {com: [0, 0, 0.8]}
goal: {com: [2.75, 0, 0.8], tolerance: 0.05}
contacts:
  - {effector: left_foot, position: [0, 0.11, 0]}
  - {effector: right_foot, position: [0, -0.11, 0]}
gait: {order: [left_foot, right_foot], steps: 12, step_time: 0.78, double_support: 0.3, optional: [left_hand, right_hand]}
terrain:
  - {name: near_floor, allow: [foot], vertices: [[-0.35, -0.4, 0], [0.7, -0.4, 0], [0.7, 0.7, 0], [-0.35, 0.7, 0]]}
  - {name: far_floor, allow: [foot], vertices: [[2.05, -0.4, 0], [3.1, -0.4, 0], [3.1, 0.7, 0], [2.05, 0.7, 0]]}
  - {name: bank, allow: [foot], friction: 0.15, vertices: [[0.72, 0.2, 0.07], [2.03, 0.2, 0.07], [2.03, 0.7, -0.08], [0.72, 0.7, -0.08]]}
  - {name: crate_top, allow: [hand], friction: 1.0, vertices: [[0.9, -0.4, 0.65], [1.85, -0.4, 0.65], [1.85, 0.05, 0.65], [0.9, 0.05, 0.65]]}
  - {name: crate_front, allow: [], normal: [-1, 0, 0], vertices: [[0.9, -0.4, 0], [0.9, 0.05, 0], [0.9, 0.05, 0.65], [0.9, -0.4, 0.65]]}
  - {name: crate_side, allow: [], normal: [0, 1, 0], vertices: [[0.9, 0.05, 0], [1.85, 0.05, 0], [1.85, 0.05, 0.65], [0.9, 0.05, 0.65]]}
  - {name: crate_back, allow: [], normal: [1, 0, 0], vertices: [[1.85, -0.4, 0], [1.85, 0.05, 0], [1.85, 0.05, 0.65], [1.85, -0.4, 0.65]]}
  - {name: wall, allow: [hand], normal: [0, -1, 0], vertices: [[0.6, 0.9, 0.7], [2.2, 0.9, 0.7], [2.2, 0.9, 1.5], [0.6, 0.9, 1.5]]}
