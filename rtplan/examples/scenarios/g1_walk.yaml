# The G1 takes ten steps on a flat floor.
robot: g1
duration: 8.5
friction: 0.7
initial: {com: [0, 0, 0.66]}
goal: {com: [1.8, 0, 0.66]}
weights: {cop: 3}
swing: {clearance: 0.04, touchdown_speed: 0.05}
contacts:
  - {effector: left_foot, end: 0.6, position: [0, 0.1, 0]}
  - {effector: right_foot, end: 1.3, position: [0, -0.1, 0]}
  - {effector: left_foot, start: 1.1, end: 2, position: [0.2, 0.1, 0]}
  - {effector: right_foot, start: 1.8, end: 2.7, position: [0.4, -0.1, 0]}
  - {effector: left_foot, start: 2.5, end: 3.4, position: [0.6, 0.1, 0]}
  - {effector: right_foot, start: 3.2, end: 4.1, position: [0.8, -0.1, 0]}
  - {effector: left_foot, start: 3.9, end: 4.8, position: [1, 0.1, 0]}
  - {effector: right_foot, start: 4.6, end: 5.5, position: [1.2, -0.1, 0]}
  - {effector: left_foot, start: 5.3, end: 6.2, position: [1.4, 0.1, 0]}
  - {effector: right_foot, start: 6, end: 6.9, position: [1.6, -0.1, 0]}
  - {effector: left_foot, start: 6.7, position: [1.8, 0.1, 0]}
  - {effector: right_foot, start: 7.4, position: [1.8, -0.1, 0]}
