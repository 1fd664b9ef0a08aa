# After the paper: hand over hand along uneven bars. The geometry is ours.
robot: humanoid
duration: 10.0
friction: 0.9
initial: {com: [0, 0, 1.15]}
goal: {com: [1.8, 0, 1.2], tolerance: 0.05}
contacts:
  - {effector: left_hand, position: [0, 0.08, 2]}
  - {effector: right_hand, position: [0, -0.08, 2]}
gait: {order: [left_hand, right_hand], steps: 9, step_time: 1.0, double_support: 0.7}
terrain:
  - {name: bar_0, allow: [hand], vertices: [[-0.02, -0.3, 2], [0.02, -0.3, 2], [0.02, 0.3, 2], [-0.02, 0.3, 2]]}
  - {name: bar_1, allow: [hand], vertices: [[0.18, -0.3, 2.02], [0.22, -0.3, 2.02], [0.22, 0.3, 2.02], [0.18, 0.3, 2.02]]}
  - {name: bar_2, allow: [hand], vertices: [[0.31, -0.3, 2.05], [0.35, -0.3, 2.05], [0.35, 0.3, 2.05], [0.31, 0.3, 2.05]]}
  - {name: bar_3, allow: [hand], vertices: [[0.44, -0.3, 2.04], [0.48, -0.3, 2.04], [0.48, 0.3, 2.04], [0.44, 0.3, 2.04]]}
  - {name: bar_4, allow: [hand], vertices: [[0.66, -0.3, 2.08], [0.7, -0.3, 2.08], [0.7, 0.3, 2.08], [0.66, 0.3, 2.08]]}
  - {name: bar_5, allow: [hand], vertices: [[0.88, -0.3, 2.1], [0.92, -0.3, 2.1], [0.92, 0.3, 2.1], [0.88, 0.3, 2.1]]}
  - {name: bar_6, allow: [hand], vertices: [[1, -0.3, 2.06], [1.04, -0.3, 2.06], [1.04, 0.3, 2.06], [1, 0.3, 2.06]]}
  - {name: bar_7, allow: [hand], vertices: [[1.12, -0.3, 2.07], [1.16, -0.3, 2.07], [1.16, 0.3, 2.07], [1.12, 0.3, 2.07]]}
  - {name: bar_8, allow: [hand], vertices: [[1.34, -0.3, 2.03], [1.38, -0.3, 2.03], [1.38, 0.3, 2.03], [1.34, 0.3, 2.03]]}
  - {name: bar_9, allow: [hand], vertices: [[1.56, -0.3, 2.02], [1.6, -0.3, 2.02], [1.6, 0.3, 2.02], [1.56, 0.3, 2.02]]}
  - {name: bar_10, allow: [hand], vertices: [[1.78, -0.3, 2.05], [1.82, -0.3, 2.05], [1.82, 0.3, 2.05], [1.78, 0.3, 2.05]]}
