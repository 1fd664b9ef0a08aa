format: 1
mass: 52.5
com_height: 0.8
min_height: 0.5
max_angular_momentum: 12
step: {max_length: 0.6, min_width: 0.12, max_height: 0.25, max_yaw: 0.5}
model: {file: "package://some_robot/urdf/robot.urdf", posture: {left_knee: 0.6, right_knee: 0.6}}
effectors:
  left_foot:
    kind: foot
    side: left
    offset: [0, 0.05, -0.05]
    max_reach: 0.9
    cop_x: [-0.07, 0.09]
    cop_y: [-0.04, 0.04]
    edge_margin: 0.01
    torsion: 0.02
    max_force: 1200
    load_rate: 9000
    frame: {link: left_ankle, position: [0.02, 0, -0.06], rpy: [0, 0, 0.1]}
  right_foot:
    kind: foot
    side: right
    offset: [0, -0.05, -0.05]
    max_reach: 0.9
    cop_x: [-0.07, 0.09]
    cop_y: [-0.04, 0.04]
    torsion: 0.02
  hand: {kind: hand, offset: [0, 0.2, 0.35], max_reach: 0.7, max_force: 150}
