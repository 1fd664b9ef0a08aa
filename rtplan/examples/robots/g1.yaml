# The Unitree G1 humanoid. Simulating it needs the extra `g1`; planning does not.
mass: 33.34
com_height: 0.66
min_height: 0.45
climb_speed: 0.33
step: {max_length: 0.6, min_width: 0.1, max_height: 0.18, max_yaw: 0.4}
effectors:
  left_foot:
    kind: foot
    side: left
    offset: [0, 0.116, -0.03]
    max_reach: 0.655
    cop_x: [-0.06, 0.06]
    cop_y: [-0.018, 0.018]
    sole: [[-0.09, 0.09], [-0.035, 0.035]]
    edge_margin: 0.007
    riser_margin: 0.034
    heel_lift: 0.55
    torsion: 0.015
    max_force: 700
    frame: {link: left_ankle_roll_link, position: [0.035, 0, -0.035]}
  right_foot:
    kind: foot
    side: right
    offset: [0, -0.116, -0.03]
    max_reach: 0.655
    cop_x: [-0.06, 0.06]
    cop_y: [-0.018, 0.018]
    sole: [[-0.09, 0.09], [-0.035, 0.035]]
    edge_margin: 0.007
    riser_margin: 0.034
    heel_lift: 0.55
    torsion: 0.015
    max_force: 700
    frame: {link: right_ankle_roll_link, position: [0.035, 0, -0.035]}
  # The wrists are weak, so a hand pushes with its tip, along the forearm.
  left_hand:
    kind: hand
    side: left
    offset: [-0.03, 0.14, 0.37]
    max_reach: 0.5
    max_force: 60
    frame: {link: left_rubber_hand, position: [0.13, 0, 0], rpy: [0, -1.5708, 0]}
  right_hand:
    kind: hand
    side: right
    offset: [-0.03, -0.14, 0.37]
    max_reach: 0.5
    max_force: 60
    frame: {link: right_rubber_hand, position: [0.13, 0, 0], rpy: [0, -1.5708, 0]}
model:
  file: package://example-robot-data/robots/g1_description/urdf/g1_29dof_rev_1_0.urdf
  posture:
    left_hip_pitch_joint: -0.46
    left_knee_joint: 0.92
    left_ankle_pitch_joint: -0.46
    left_shoulder_pitch_joint: 0.2
    left_shoulder_roll_joint: 0.3
    left_elbow_joint: 0.6
    right_hip_pitch_joint: -0.46
    right_knee_joint: 0.92
    right_ankle_pitch_joint: -0.46
    right_shoulder_pitch_joint: 0.2
    right_shoulder_roll_joint: -0.3
    right_elbow_joint: 0.6
