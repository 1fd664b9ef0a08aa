format: 1
terrain:
  - {name: floor, vertices: [[-1, -1, 0], [3, -1, 0], [3, 1, 0], [-1, 1, 0]], friction: 0.4}
