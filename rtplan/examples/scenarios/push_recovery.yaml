# A brisk walk whose footholds may move when it is replanned after a push.
robot: biped
dt: 0.1
duration: 8.2
friction: 0.6
initial: {com: [0.0, 0.0, 0.8]}
goal: {com: [3.08, 0.0, 0.8]}
contacts:
  - {effector: left_foot, start: 0, position: [0.0, 0.11, 0.0], rpy: [0.0, 0.0, 0.0], end: 0.2}
  - {effector: right_foot, start: 0, position: [0.0, -0.11, 0.0], rpy: [0.0, 0.0, 0.0], end: 0.8}
  - {effector: left_foot, start: 0.6, position: [0.28, 0.11, 0.0], rpy: [0.0, 0.0, 0.0], end: 1.4, adjust: [0.3, 0.3]}
  - {effector: right_foot, start: 1.2, position: [0.56, -0.11, 0.0], rpy: [0.0, 0.0, 0.0], end: 2.0, adjust: [0.3, 0.3]}
  - {effector: left_foot, start: 1.8, position: [0.84, 0.11, 0.0], rpy: [0.0, 0.0, 0.0], end: 2.6, adjust: [0.3, 0.3]}
  - {effector: right_foot, start: 2.4, position: [1.12, -0.11, 0.0], rpy: [0.0, 0.0, 0.0], end: 3.2, adjust: [0.3, 0.3]}
  - {effector: left_foot, start: 3.0, position: [1.4, 0.11, 0.0], rpy: [0.0, 0.0, 0.0], end: 3.8, adjust: [0.3, 0.3]}
  - {effector: right_foot, start: 3.6, position: [1.68, -0.11, 0.0], rpy: [0.0, 0.0, 0.0], end: 4.4, adjust: [0.3, 0.3]}
  - {effector: left_foot, start: 4.2, position: [1.96, 0.11, 0.0], rpy: [0.0, 0.0, 0.0], end: 5.0, adjust: [0.3, 0.3]}
  - {effector: right_foot, start: 4.8, position: [2.24, -0.11, 0.0], rpy: [0.0, 0.0, 0.0], end: 5.6, adjust: [0.3, 0.3]}
  - {effector: left_foot, start: 5.4, position: [2.52, 0.11, 0.0], rpy: [0.0, 0.0, 0.0], end: 6.2, adjust: [0.3, 0.3]}
  - {effector: right_foot, start: 6.0, position: [2.8, -0.11, 0.0], rpy: [0.0, 0.0, 0.0], end: 6.8, adjust: [0.3, 0.3]}
  - {effector: left_foot, start: 6.6, position: [3.08, 0.11, 0.0], rpy: [0.0, 0.0, 0.0], adjust: [0.3, 0.3]}
  - {effector: right_foot, start: 7.2, position: [3.08, -0.11, 0.0], rpy: [0.0, 0.0, 0.0], adjust: [0.3, 0.3]}
