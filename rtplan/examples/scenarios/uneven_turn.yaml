# A turn over tilted stones; the contacts switch off the dt grid.
robot: biped
dt: 0.1
duration: 7.64
friction: 0.6
initial: {com: [0.0, 0.0, 0.8]}
goal: {com: [0.9891, 1.0184, 0.7828]}
contacts:
  - {effector: left_foot, start: 0, position: [0.0, 0.11, 0.0], rpy: [0.0, 0.0, 0.0], end: 0.27}
  - {effector: right_foot, start: 0, position: [0.0, -0.11, 0.0], rpy: [0.0, 0.0, 0.0], end: 1.1}
  - {effector: left_foot, start: 0.83, position: [0.1938, 0.1515, 0.0082], rpy: [-0.0921, -0.1836, 0.2], end: 1.93}
  - {effector: right_foot, start: 1.66, position: [0.4611, 0.0281, -0.029], rpy: [0.1253, 0.1651, 0.4], end: 2.76}
  - {effector: left_foot, start: 2.49, position: [0.5377, 0.3444, 0.0064], rpy: [0.0918, 0.0174, 0.6], end: 3.59}
  - {effector: right_foot, start: 3.32, position: [0.832, 0.3348, 0.0261], rpy: [0.1263, -0.1989, 0.8], end: 4.42}
  - {effector: left_foot, start: 4.15, position: [0.7794, 0.656, 0.0214], rpy: [-0.1866, 0.0919, 1.0], end: 5.25}
  - {effector: right_foot, start: 4.98, position: [1.0542, 0.7617, -0.0195], rpy: [0.1453, 0.0166, 1.2], end: 6.08}
  - {effector: left_foot, start: 5.81, position: [0.8807, 1.0371, -0.012], rpy: [-0.0309, -0.1887, 1.4]}
  - {effector: right_foot, start: 6.64, position: [1.0975, 0.9997, -0.0225], rpy: [0.0682, 0.0589, 1.4]}
