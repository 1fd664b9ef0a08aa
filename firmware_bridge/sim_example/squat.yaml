# The G1 lowers its CoM by 5 cm with both feet planted, which joint servos can follow.
robot: g1
duration: 3.0
initial: {com: [0, 0, 0.66]}
goal: {com: [0, 0, 0.61], tolerance: 0.005}
weights: {height: 0}
contacts:
  - {effector: left_foot, position: [0, 0.1, 0]}
  - {effector: right_foot, position: [0, -0.1, 0]}
