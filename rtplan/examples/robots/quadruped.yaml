# A 2.5 kg quadruped with point feet.
mass: 2.5
com_height: 0.24
effectors:
  lf: {kind: foot, offset: [0.2, 0.12, 0], max_reach: 0.33}
  rh: {kind: foot, offset: [-0.2, -0.12, 0], max_reach: 0.33}
  rf: {kind: foot, offset: [0.2, -0.12, 0], max_reach: 0.33}
  lh: {kind: foot, offset: [-0.2, 0.12, 0], max_reach: 0.33}
