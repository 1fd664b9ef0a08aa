# Three tilted stones between two floors, for the loop: there is room to go on afterwards.
robot: biped
dt: 0.1
duration: 6.0
friction: 0.6
initial: {com: [0.0, 0.0, 0.8]}
goal: {com: [1.3, 0.0, 0.9], tolerance: 0.05}
contacts:
  - {effector: left_foot, position: [0.0, 0.11, 0.0]}
  - {effector: right_foot, position: [0.0, -0.11, 0.0]}
gait: {order: [left_foot, right_foot], steps: 6, step_time: 0.8, double_support: 0.3}
terrain:
  - {name: near_floor, allow: [foot], vertices: [[0.12, 1.0, 0.0], [-2.0, 1.0, 0.0], [-2.0, -1.0, 0.0], [0.12, -1.0, 0.0]]}
  - {name: stone_0, allow: [foot], vertices: [[0.39, 0.19, 0.05], [0.16, 0.19, 0.03], [0.16, 0.04, 0.04], [0.39, 0.04, 0.06]]}
  - {name: stone_1, allow: [foot], vertices: [[0.66, -0.04, 0.06], [0.43, -0.04, 0.09], [0.43, -0.19, 0.08], [0.66, -0.19, 0.05]]}
  - {name: stone_2, allow: [foot], vertices: [[0.92, 0.19, 0.12], [0.69, 0.19, 0.11], [0.69, 0.04, 0.09], [0.92, 0.04, 0.1]]}
  - {name: far_floor, allow: [foot], vertices: [[6.0, 3.0, 0.1], [0.97, 3.0, 0.1], [0.97, -3.0, 0.1], [6.0, -3.0, 0.1]]}
