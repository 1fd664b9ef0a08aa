# A 2.5 kg robot on four point feet.
robot: quadruped
dt: 0.05
duration: 2.9
friction: 0.6
initial: {com: [0.0, 0.0, 0.24]}
goal: {com: [0.16, 0.0, 0.24]}
contacts:
  - {effector: lf, start: 0, position: [0.2, 0.12, 0.0], rpy: [0.0, 0.0, 0.0], end: 0.1}
  - {effector: rh, start: 0, position: [-0.2, -0.12, 0.0], rpy: [0.0, 0.0, 0.0], end: 0.4}
  - {effector: rf, start: 0, position: [0.2, -0.12, 0.0], rpy: [0.0, 0.0, 0.0], end: 0.7}
  - {effector: lh, start: 0, position: [-0.2, 0.12, 0.0], rpy: [0.0, 0.0, 0.0], end: 1.0}
  - {effector: lf, start: 0.3, position: [0.28, 0.12, 0.0], rpy: [0.0, 0.0, 0.0], end: 1.3}
  - {effector: rh, start: 0.6, position: [-0.12, -0.12, 0.0], rpy: [0.0, 0.0, 0.0], end: 1.6}
  - {effector: rf, start: 0.9, position: [0.28, -0.12, 0.0], rpy: [0.0, 0.0, 0.0], end: 1.9}
  - {effector: lh, start: 1.2, position: [-0.12, 0.12, 0.0], rpy: [0.0, 0.0, 0.0], end: 2.2}
  - {effector: lf, start: 1.5, position: [0.36, 0.12, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {effector: rh, start: 1.8, position: [-0.04, -0.12, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {effector: rf, start: 2.1, position: [0.36, -0.12, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {effector: lh, start: 2.4, position: [-0.04, 0.12, 0.0], rpy: [0.0, 0.0, 0.0]}
