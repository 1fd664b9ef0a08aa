# A jump with 0.3 s of flight.
robot: biped
dt: 0.05
duration: 2.5
friction: 0.6
initial: {com: [0, 0, 0.8]}
goal: {com: [0.3, 0, 0.8]}
contacts:
  - {effector: left_foot, start: 0, end: 1.0, position: [0.0, 0.11, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {effector: right_foot, start: 0, end: 1.0, position: [0.0, -0.11, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {effector: left_foot, start: 1.3, position: [0.3, 0.11, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {effector: right_foot, start: 1.3, position: [0.3, -0.11, 0.0], rpy: [0.0, 0.0, 0.0]}
