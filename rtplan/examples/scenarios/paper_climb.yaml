# After the paper: up slick ledges that only the handholds make safe. The geometry is ours.
robot: humanoid
duration: 10.0
friction: 0.6
initial: {com: [0, 0, 0.8]}
goal: {com: [2.05, 0, 1.64], tolerance: 0.05}
contacts:
  - {effector: left_foot, position: [0, 0.11, 0]}
  - {effector: right_foot, position: [0, -0.11, 0]}
gait: {order: [left_foot, right_foot], steps: 9, step_time: 1.0, double_support: 0.4, optional: [left_hand, right_hand]}
terrain:
  - {name: floor, allow: [foot], vertices: [[-0.35, -0.4, 0], [0.14, -0.4, 0], [0.14, 0.4, 0], [-0.35, 0.4, 0]]}
  - {name: ledge_1, allow: [foot], friction: 0.2, vertices: [[0.155, -0.3, 0.068], [0.405, -0.3, 0.14], [0.405, 0.3, 0.172], [0.155, 0.3, 0.1]]}
  - {name: ledge_2, allow: [foot], friction: 0.2, vertices: [[0.435, -0.3, 0.222], [0.685, -0.3, 0.298], [0.685, 0.3, 0.284], [0.435, 0.3, 0.208]]}
  - {name: ledge_3, allow: [foot], friction: 0.2, vertices: [[0.715, -0.3, 0.334], [0.965, -0.3, 0.412], [0.965, 0.3, 0.406], [0.715, 0.3, 0.328]]}
  - {name: ledge_4, allow: [foot], friction: 0.2, vertices: [[0.995, -0.3, 0.418], [1.245, -0.3, 0.496], [1.245, 0.3, 0.514], [0.995, 0.3, 0.436]]}
  - {name: ledge_5, allow: [foot], friction: 0.2, vertices: [[1.275, -0.3, 0.548], [1.525, -0.3, 0.622], [1.525, 0.3, 0.642], [1.275, 0.3, 0.568]]}
  - {name: ledge_6, allow: [foot], friction: 0.2, vertices: [[1.555, -0.3, 0.694], [1.805, -0.3, 0.77], [1.805, 0.3, 0.744], [1.555, 0.3, 0.668]]}
  - {name: summit, allow: [foot], vertices: [[1.83, -0.4, 0.84], [2.4, -0.4, 0.84], [2.4, 0.4, 0.84], [1.83, 0.4, 0.84]]}
  - {name: left_hold_1, allow: [hand], friction: 1.0, vertices: [[0.27, 0.37, 1.056], [0.43, 0.37, 1.032], [0.43, 0.47, 1.058], [0.27, 0.47, 1.082]]}
  - {name: right_hold_1, allow: [hand], friction: 1.0, vertices: [[0.27, -0.47, 1.086], [0.43, -0.47, 1.062], [0.43, -0.37, 1.036], [0.27, -0.37, 1.06]]}
  - {name: left_hold_2, allow: [hand], friction: 1.0, vertices: [[0.57, 0.37, 1.214], [0.73, 0.37, 1.19], [0.73, 0.47, 1.216], [0.57, 0.47, 1.24]]}
  - {name: right_hold_2, allow: [hand], friction: 1.0, vertices: [[0.57, -0.47, 1.212], [0.73, -0.47, 1.188], [0.73, -0.37, 1.162], [0.57, -0.37, 1.186]]}
  - {name: left_hold_3, allow: [hand], friction: 1.0, vertices: [[0.87, 0.37, 1.323], [1.03, 0.37, 1.299], [1.03, 0.47, 1.325], [0.87, 0.47, 1.349]]}
  - {name: right_hold_3, allow: [hand], friction: 1.0, vertices: [[0.87, -0.47, 1.379], [1.03, -0.47, 1.355], [1.03, -0.37, 1.329], [0.87, -0.37, 1.353]]}
  - {name: left_hold_4, allow: [hand], friction: 1.0, vertices: [[1.17, 0.37, 1.477], [1.33, 0.37, 1.453], [1.33, 0.47, 1.479], [1.17, 0.47, 1.503]]}
  - {name: right_hold_4, allow: [hand], friction: 1.0, vertices: [[1.17, -0.47, 1.488], [1.33, -0.47, 1.464], [1.33, -0.37, 1.438], [1.17, -0.37, 1.462]]}
  - {name: left_hold_5, allow: [hand], friction: 1.0, vertices: [[1.47, 0.37, 1.576], [1.63, 0.37, 1.552], [1.63, 0.47, 1.578], [1.47, 0.47, 1.602]]}
  - {name: right_hold_5, allow: [hand], friction: 1.0, vertices: [[1.47, -0.47, 1.587], [1.63, -0.47, 1.563], [1.63, -0.37, 1.537], [1.47, -0.37, 1.561]]}
  - {name: left_hold_6, allow: [hand], friction: 1.0, vertices: [[1.77, 0.37, 1.679], [1.93, 0.37, 1.655], [1.93, 0.47, 1.681], [1.77, 0.47, 1.705]]}
  - {name: right_hold_6, allow: [hand], friction: 1.0, vertices: [[1.77, -0.47, 1.753], [1.93, -0.47, 1.729], [1.93, -0.37, 1.703], [1.77, -0.37, 1.727]]}
