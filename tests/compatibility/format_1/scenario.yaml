format: 1
robot: robot.yaml
duration: 2.0
dt: 0.2
integration: exact
gravity: 9.8
friction: 0.7
external_force: [3, 0, 0]
initial: {com: [0, 0, 0.8], linear_momentum: [0.2, 0, 0], angular_momentum: [0, 0.01, 0]}
goal: {com: [0.12, 0, 0.82], tolerance: 0.03, velocity: [0, 0, 0]}
waypoints:
  - {time: 1.0, com: [0.04, -0.07, 0.8], tolerance: 0.06}
weights:
  {speed: 0.4, tracking: 2, height: 4, force: 0.02, cop: 0.2, twist: 0.2, bounds: 0.02, momentum: 25,
   moment: 0.02, relaxed_momentum: 1, spin: 90, sag: 80, waypoint: 9, goal: 900, final_speed: 1100,
   final_momentum: 1200, step_length: 2, step_yaw: 0.4, hand_posture: 0.03, hand_touch: 0.06,
   foothold: 1.5}
swing: {clearance: 0.06, touchdown_speed: 0.02}
runtime:
  {rate: 10, horizon: 1.8, deadline: 0.04, max_state_age: 0.2, commit_time: 0.12, early_window: 0.08,
   max_late: 0.25, tolerance: 0.006, contact_deadline: 4}
contacts:
  - {effector: right_foot, position: [0, -0.11, 0], quaternion_xyzw: [0, 0, 0, 1]}
  - {effector: left_foot, end: 0.8, position: [0, 0.11, 0], quaternion_wxyz: [1, 0, 0, 0]}
  - effector: left_foot
    start: 1.4
    position: [0.28, 0.11, 0.04]
    rpy: [0, 0, 0.1]
    friction: 0.5
    adjust: [0.02, 0.01]
    region: kerb
terrain:
  - {name: floor, vertices: [[-1, -1, 0], [0.15, -1, 0], [0.15, 1, 0], [-1, 1, 0]]}
  - name: kerb
    vertices: [[0.15, -1, 0.04], [2, -1, 0.04], [2, 1, 0.04], [0.15, 1, 0.04]]
    allow: [foot]
    friction: 0.5
    normal: [0, 0, 1]
