format: 1
robot: g1
terrains: [level, stairs, slope, stones, gaps]
speeds: [0.3, 0.6]
seeds: [0, 7]
gait: walk
motions: csv
fps: 60
whole_body: false
timeout: 120
