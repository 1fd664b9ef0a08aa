# The Unitree Go2 quadruped. Simulating it needs the extra `g1`, which has its model too.
mass: 16.085
com_height: 0.3
min_height: 0.135
max_tilt: 0.5
climb_speed: 0.22
# Pitching or yawing at about 3 rad/s: it stands with 0.51 and 0.56 kg·m² about those axes.
max_angular_momentum: 1.5
effectors:
  lf:
    kind: foot
    side: left
    offset: [0.194, 0.142, 0.02]
    max_reach: 0.393
    edge_margin: 0.04
    riser_margin: 0.012
    max_force: 250
    frame: {link: FL_foot, position: [-0.0195, 0, -0.0133], rpy: [0, 0.8, 0]}
  rf:
    kind: foot
    side: right
    offset: [0.194, -0.142, 0.02]
    max_reach: 0.393
    edge_margin: 0.04
    riser_margin: 0.012
    max_force: 250
    frame: {link: FR_foot, position: [-0.0195, 0, -0.0133], rpy: [0, 0.8, 0]}
  lh:
    kind: foot
    side: left
    offset: [-0.192, 0.142, 0.02]
    max_reach: 0.393
    edge_margin: 0.04
    riser_margin: 0.012
    max_force: 250
    frame: {link: RL_foot, position: [-0.0195, 0, -0.0133], rpy: [0, 0.8, 0]}
  rh:
    kind: foot
    side: right
    offset: [-0.192, -0.142, 0.02]
    max_reach: 0.393
    edge_margin: 0.04
    riser_margin: 0.012
    max_force: 250
    frame: {link: RR_foot, position: [-0.0195, 0, -0.0133], rpy: [0, 0.8, 0]}
model:
  file: package://example-robot-data/robots/go2_description/urdf/go2.urdf
  posture:
    FL_thigh_joint: 0.8
    FL_calf_joint: -1.6
    FR_thigh_joint: 0.8
    FR_calf_joint: -1.6
    RL_thigh_joint: 0.8
    RL_calf_joint: -1.6
    RR_thigh_joint: 0.8
    RR_calf_joint: -1.6
