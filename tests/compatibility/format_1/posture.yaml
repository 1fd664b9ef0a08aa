format: 1
left_hip: -0.4
left_knee: 0.8
left_ankle: -0.4
right_hip: -0.4
right_knee: 0.8
right_ankle: -0.4
