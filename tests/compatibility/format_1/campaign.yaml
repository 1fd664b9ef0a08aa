format: 1
scenarios: [scenario.yaml, push_recovery]
plant: centroidal
solver: riccati
fixed_steps: [false, true]
pushes:
  left: {direction: [0, 1, 0], times: [0.3, 0.5], impulses: [5, 40], must_survive: 5}
faults:
  all: {delay: 0.01, noise: 0.001, drop: 0.05, mass_error: 0.1, ground_error: 0.005}
seeds: [0, 7]
thresholds: {rms_com_error: 0.02, max_com_error: 0.1, goal_error: 0.05, peak_angular_momentum: 9}
timeout: 120
