# The biped, with a limit on how fast each foot is loaded and unloaded.
mass: 60
com_height: 0.8
min_height: 0.5
step: {max_length: 0.45, min_width: 0.12, max_height: 0.2, max_yaw: 0.6}
effectors:
  left_foot: {kind: foot, side: left, max_reach: 0.95, cop_x: [-0.08, 0.08], cop_y: [-0.04, 0.04], torsion: 0.02, max_force: 1800, load_rate: 2500}
  right_foot: {kind: foot, side: right, max_reach: 0.95, cop_x: [-0.08, 0.08], cop_y: [-0.04, 0.04], torsion: 0.02, max_force: 1800, load_rate: 2500}
