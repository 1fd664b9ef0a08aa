# The Go2 trots a metre over level ground.
robot: go2
gait: trot
goal: {com: [1, 0, 0.3]}
