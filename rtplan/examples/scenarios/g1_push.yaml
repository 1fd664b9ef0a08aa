# The G1 walks briskly on footholds that may move: try `rtplan sim g1_push --push 1.5,0,8,0`.
robot: g1
duration: 5.5
friction: 0.7
initial: {com: [0, 0, 0.66]}
goal: {com: [1.05, 0, 0.66]}
weights: {cop: 3}
swing: {clearance: 0.04, touchdown_speed: 0.05}
contacts:
  - {effector: left_foot, end: 0.5, position: [0, 0.1, 0]}
  - {effector: right_foot, end: 1, position: [0, -0.1, 0]}
  - {effector: left_foot, start: 0.9, end: 1.5, position: [0.15, 0.1, 0], adjust: [0.25, 0.25]}
  - {effector: right_foot, start: 1.4, end: 2, position: [0.3, -0.1, 0], adjust: [0.25, 0.25]}
  - {effector: left_foot, start: 1.9, end: 2.5, position: [0.45, 0.1, 0], adjust: [0.25, 0.25]}
  - {effector: right_foot, start: 2.4, end: 3, position: [0.6, -0.1, 0], adjust: [0.25, 0.25]}
  - {effector: left_foot, start: 2.9, end: 3.5, position: [0.75, 0.1, 0], adjust: [0.25, 0.25]}
  - {effector: right_foot, start: 3.4, end: 4, position: [0.9, -0.1, 0], adjust: [0.25, 0.25]}
  - {effector: left_foot, start: 3.9, position: [1.05, 0.1, 0], adjust: [0.25, 0.25]}
  - {effector: right_foot, start: 4.4, position: [1.05, -0.1, 0], adjust: [0.25, 0.25]}
