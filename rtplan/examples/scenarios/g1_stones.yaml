# The G1 chooses its own steps across tilted stones.
robot: g1
duration: 7.5
friction: 0.7
initial: {com: [0, 0, 0.66]}
goal: {com: [1.38, 0, 0.7], tolerance: 0.05}
weights: {cop: 3}
swing: {clearance: 0.04, touchdown_speed: 0.05}
contacts:
  - {effector: left_foot, position: [0, 0.1, 0]}
  - {effector: right_foot, position: [0, -0.1, 0]}
gait: {order: [left_foot, right_foot], steps: 7, step_time: 0.9, double_support: 0.3}
terrain:
  - {name: near_bank, allow: [foot], vertices: [[-0.35, -0.4, 0], [0.12, -0.4, 0], [0.12, 0.4, 0], [-0.35, 0.4, 0]]}
  - {name: stone_1, allow: [foot], vertices: [[0.126, 0.045, 0.003], [0.355, 0.045, 0.022], [0.354, 0.195, 0.037], [0.125, 0.195, 0.018]]}
  - {name: stone_2, allow: [foot], vertices: [[0.346, -0.194, 0.056], [0.575, -0.194, 0.042], [0.574, -0.046, 0.024], [0.345, -0.046, 0.038]]}
  - {name: stone_3, allow: [foot], vertices: [[0.567, 0.055, 0.08], [0.795, 0.055, 0.052], [0.793, 0.205, 0.04], [0.565, 0.205, 0.068]]}
  - {name: stone_4, allow: [foot], vertices: [[0.786, -0.184, 0.01], [1.015, -0.184, 0.033], [1.014, -0.036, 0.05], [0.785, -0.036, 0.027]]}
  - {name: stone_5, allow: [foot], vertices: [[1.005, 0.045, 0.056], [1.234, 0.045, 0.033], [1.235, 0.195, 0.044], [1.006, 0.195, 0.067]]}
  - {name: stone_6, allow: [foot], vertices: [[0.185, -0.434, -0.011], [0.415, -0.434, -0.011], [0.415, -0.286, 0.011], [0.185, -0.286, 0.011]]}
  - {name: stone_7, allow: [foot], vertices: [[0.767, 0.305, 0.045], [0.995, 0.305, 0.01], [0.993, 0.455, -0.005], [0.765, 0.455, 0.03]]}
  - {name: far_bank, allow: [foot], vertices: [[1.25, -0.4, 0.04], [1.75, -0.4, 0.04], [1.75, 0.4, 0.04], [1.25, 0.4, 0.04]]}
