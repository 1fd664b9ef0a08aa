# After the paper: up broken, tilted stairs on feet alone. The geometry is ours.
robot: biped
duration: 10.0
friction: 0.6
initial: {com: [0, 0, 0.8]}
goal: {com: [2.25, 0, 1.78], tolerance: 0.05}
contacts:
  - {effector: left_foot, position: [0, 0.11, 0]}
  - {effector: right_foot, position: [0, -0.11, 0]}
gait: {order: [left_foot, right_foot], steps: 9, step_time: 1.0, double_support: 0.4}
terrain:
  - {name: floor, allow: [foot], vertices: [[-0.35, -0.4, 0], [0.14, -0.4, 0], [0.14, 0.4, 0], [-0.35, 0.4, 0]]}
  - {name: stair_1a, allow: [foot], vertices: [[0.16, 0.02, 0.133], [0.4, 0.02, 0.107], [0.4, 0.36, 0.071], [0.16, 0.36, 0.097]]}
  - {name: stair_1b, allow: [foot], vertices: [[0.16, -0.36, 0.152], [0.4, -0.36, 0.158], [0.4, -0.02, 0.102], [0.16, -0.02, 0.096]]}
  - {name: stair_2a, allow: [foot], vertices: [[0.44, 0.02, 0.277], [0.68, 0.02, 0.257], [0.68, 0.36, 0.211], [0.44, 0.36, 0.231]]}
  - {name: stair_2b, allow: [foot], vertices: [[0.44, -0.36, 0.234], [0.68, -0.36, 0.232], [0.68, -0.02, 0.218], [0.44, -0.02, 0.22]]}
  - {name: stair_3a, allow: [foot], vertices: [[0.72, 0.02, 0.368], [0.96, 0.02, 0.348], [0.96, 0.36, 0.36], [0.72, 0.36, 0.38]]}
  - {name: stair_3b, allow: [foot], vertices: [[0.72, -0.36, 0.411], [0.96, -0.36, 0.399], [0.96, -0.02, 0.369], [0.72, -0.02, 0.381]]}
  - {name: stair_4a, allow: [foot], vertices: [[1, 0.02, 0.492], [1.24, 0.02, 0.536], [1.24, 0.36, 0.508], [1, 0.36, 0.464]]}
  - {name: stair_4b, allow: [foot], vertices: [[1, -0.36, 0.52], [1.24, -0.36, 0.536], [1.24, -0.02, 0.508], [1, -0.02, 0.492]]}
  - {name: stair_5a, allow: [foot], vertices: [[1.28, 0.02, 0.625], [1.52, 0.02, 0.627], [1.52, 0.36, 0.639], [1.28, 0.36, 0.637]]}
  - {name: stair_5b, allow: [foot], vertices: [[1.28, -0.36, 0.667], [1.52, -0.36, 0.649], [1.52, -0.02, 0.585], [1.28, -0.02, 0.603]]}
  - {name: stair_6a, allow: [foot], vertices: [[1.56, 0.02, 0.764], [1.8, 0.02, 0.75], [1.8, 0.36, 0.694], [1.56, 0.36, 0.708]]}
  - {name: stair_6b, allow: [foot], vertices: [[1.56, -0.36, 0.783], [1.8, -0.36, 0.771], [1.8, -0.02, 0.731], [1.56, -0.02, 0.743]]}
  - {name: stair_7a, allow: [foot], vertices: [[1.84, 0.02, 0.841], [2.08, 0.02, 0.821], [2.08, 0.36, 0.853], [1.84, 0.36, 0.873]]}
  - {name: stair_7b, allow: [foot], vertices: [[1.84, -0.36, 0.827], [2.08, -0.36, 0.813], [2.08, -0.02, 0.859], [1.84, -0.02, 0.873]]}
  - {name: landing, allow: [foot], vertices: [[2.1, -0.4, 0.98], [2.6, -0.4, 0.98], [2.6, 0.4, 0.98], [2.1, 0.4, 0.98]]}
