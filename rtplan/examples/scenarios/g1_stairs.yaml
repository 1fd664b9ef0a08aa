# The G1 climbs five stairs of 8 cm.
robot: g1
duration: 7.5
friction: 0.7
initial: {com: [0, 0, 0.66]}
goal: {com: [1.25, 0, 1.06]}
weights: {cop: 3}
swing: {clearance: 0.04, touchdown_speed: 0.05}
contacts:
  - {effector: left_foot, end: 0.6, position: [0, 0.1, 0]}
  - {effector: right_foot, end: 1.6, position: [0, -0.1, 0]}
  - {effector: left_foot, start: 1.3, end: 2.6, position: [0.25, 0.1, 0.08]}
  - {effector: right_foot, start: 2.3, end: 3.6, position: [0.5, -0.1, 0.16]}
  - {effector: left_foot, start: 3.3, end: 4.6, position: [0.75, 0.1, 0.24]}
  - {effector: right_foot, start: 4.3, end: 5.6, position: [1, -0.1, 0.32]}
  - {effector: left_foot, start: 5.3, position: [1.25, 0.1, 0.4]}
  - {effector: right_foot, start: 6.3, position: [1.25, -0.1, 0.4]}
terrain:
  - {name: floor, vertices: [[-0.4, -0.4, 0], [0.135, -0.4, 0], [0.135, 0.4, 0], [-0.4, 0.4, 0]]}
  - {name: step_1, vertices: [[0.135, -0.4, 0.08], [0.385, -0.4, 0.08], [0.385, 0.4, 0.08], [0.135, 0.4, 0.08]]}
  - {name: step_2, vertices: [[0.385, -0.4, 0.16], [0.635, -0.4, 0.16], [0.635, 0.4, 0.16], [0.385, 0.4, 0.16]]}
  - {name: step_3, vertices: [[0.635, -0.4, 0.24], [0.885, -0.4, 0.24], [0.885, 0.4, 0.24], [0.635, 0.4, 0.24]]}
  - {name: step_4, vertices: [[0.885, -0.4, 0.32], [1.135, -0.4, 0.32], [1.135, 0.4, 0.32], [0.885, 0.4, 0.32]]}
  - {name: step_5, vertices: [[1.135, -0.4, 0.4], [1.65, -0.4, 0.4], [1.65, 0.4, 0.4], [1.135, 0.4, 0.4]]}
