# A run of three metres, with a flight before each landing.
robot: biped
gait: run
goal: {com: [3, 0, 0.8]}
