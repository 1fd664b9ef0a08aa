# Uneven stairs with both hands, 40 steps: the speed benchmark.
robot: humanoid
dt: 0.1
duration: 4.0
friction: 0.6
initial: {com: [0.0, 0.0, 0.8]}
goal: {com: [0.52, 0.0, 0.9915]}
contacts:
  - {effector: left_foot, start: 0, position: [0.0, 0.11, 0.0], rpy: [0.0, 0.0, 0.0], end: 0.4}
  - {effector: right_foot, start: 0, position: [0.0, -0.11, 0.0], rpy: [0.0, 0.0, 0.0], end: 1.4}
  - {effector: left_foot, start: 1.0, position: [0.26, 0.11, 0.1062], rpy: [-0.0691, -0.1377, 0.0], end: 2.4}
  - {effector: right_foot, start: 2.0, position: [0.52, -0.11, 0.1782], rpy: [0.094, 0.1238, 0.0]}
  - {effector: left_foot, start: 3.0, position: [0.52, 0.11, 0.2048], rpy: [0.0688, 0.0131, 0.0]}
  - {effector: right_hand, start: 0.2, end: 1.6, position: [0.3, -0.42, 1.0], rpy: [-0.4, 0.0, 0.0]}
  - {effector: left_hand, start: 1.2, end: 2.6, position: [0.56, 0.42, 1.1], rpy: [0.4, 0.0, 0.0]}
  - {effector: right_hand, start: 2.2, end: 3.6, position: [0.82, -0.42, 1.2], rpy: [-0.4, 0.0, 0.0]}
