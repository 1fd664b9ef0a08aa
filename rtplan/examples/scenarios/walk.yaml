# Six steps on a flat floor, each foot loaded gently.
robot: gentle_biped
dt: 0.1
duration: 7.0
friction: 0.6
initial: {com: [0.0, 0.0, 0.8]}
goal: {com: [1.4, 0.0, 0.8]}
contacts:
  - {effector: left_foot, start: 0, position: [0.0, 0.11, 0.0], rpy: [0.0, 0.0, 0.0], end: 0.4}
  - {effector: right_foot, start: 0, position: [0.0, -0.11, 0.0], rpy: [0.0, 0.0, 0.0], end: 1.4}
  - {effector: left_foot, start: 1.0, position: [0.28, 0.11, 0.0], rpy: [0.0, 0.0, 0.0], end: 2.4}
  - {effector: right_foot, start: 2.0, position: [0.56, -0.11, 0.0], rpy: [0.0, 0.0, 0.0], end: 3.4}
  - {effector: left_foot, start: 3.0, position: [0.84, 0.11, 0.0], rpy: [0.0, 0.0, 0.0], end: 4.4}
  - {effector: right_foot, start: 4.0, position: [1.12, -0.11, 0.0], rpy: [0.0, 0.0, 0.0], end: 5.4}
  - {effector: left_foot, start: 5.0, position: [1.4, 0.11, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {effector: right_foot, start: 6.0, position: [1.4, -0.11, 0.0], rpy: [0.0, 0.0, 0.0]}
