# The ramp is too slippery for the feet alone: it needs the rails.
robot: humanoid
dt: 0.1
duration: 6.0
friction: 0.6
initial: {com: [0.0, 0.0, 0.8]}
goal: {com: [0.9698, 0.0, 0.9833], tolerance: 0.05}
contacts:
  - {effector: left_foot, position: [0.0, 0.11, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {effector: right_foot, position: [0.0, -0.11, 0.0], rpy: [0.0, 0.0, 0.0]}
gait: {order: [left_foot, right_foot], steps: 5, step_time: 1.0, double_support: 0.4, optional: [left_hand, right_hand]}
terrain:
  - {name: floor, allow: [foot], vertices: [[0.15, 0.4, 0.0], [-0.35, 0.4, 0.0], [-0.35, -0.4, 0.0], [0.15, -0.4, 0.0]]}
  - {name: ice, allow: [foot], vertices: [[1.7504359, 0.4, 0.3578483], [0.1499641, 0.4, -4.83e-05], [0.1499641, -0.4, -4.83e-05], [1.7504359, -0.4, 0.3578483]], friction: 0.12}
  - {name: left_rail, allow: [hand], vertices: [[1.8201923, 0.43, 1.3140385], [-0.1801923, 0.43, 0.9139615], [-0.1801923, 0.37, 0.9139615], [1.8201923, 0.37, 1.3140385]], friction: 1.0}
  - {name: right_rail, allow: [hand], vertices: [[1.8201923, -0.37, 1.3140385], [-0.1801923, -0.37, 0.9139615], [-0.1801923, -0.43, 0.9139615], [1.8201923, -0.43, 1.3140385]], friction: 1.0}
