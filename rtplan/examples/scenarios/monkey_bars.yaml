# Hand over hand; a bar pushes the hooked hand up.
robot: humanoid
dt: 0.1
duration: 5.0
friction: 0.9
initial: {com: [0.0, 0.0, 1.15]}
goal: {com: [0.66, 0.0, 1.15]}
contacts:
  - {effector: left_hand, start: 0, position: [0.0, 0.08, 2.0], rpy: [0.0, 0.0, 0.0], end: 0.7}
  - {effector: right_hand, start: 0, position: [0.0, -0.08, 2.0], rpy: [0.0, 0.0, 0.0], end: 1.7}
  - {effector: left_hand, start: 1.0, position: [0.22, 0.08, 2.0], rpy: [0.0, 0.0, 0.0], end: 2.7}
  - {effector: right_hand, start: 2.0, position: [0.44, -0.08, 2.0], rpy: [0.0, 0.0, 0.0], end: 3.7}
  - {effector: left_hand, start: 3.0, position: [0.66, 0.08, 2.0], rpy: [0.0, 0.0, 0.0]}
  - {effector: right_hand, start: 4.0, position: [0.66, -0.08, 2.0], rpy: [0.0, 0.0, 0.0]}
