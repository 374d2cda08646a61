# A small field for checking calibration: the seed draws the fires from this very prior.
# The priors were drawn once, uniformly from 0.1 to 0.6.
grid: {rows: 6, cols: 6}
prior:
  - [0.37, 0.46, 0.40, 0.37, 0.31, 0.42]
  - [0.32, 0.55, 0.58, 0.29, 0.50, 0.36]
  - [0.38, 0.56, 0.14, 0.14, 0.11, 0.52]
  - [0.49, 0.54, 0.59, 0.50, 0.33, 0.49]
  - [0.16, 0.42, 0.17, 0.57, 0.36, 0.31]
  - [0.23, 0.49, 0.33, 0.38, 0.11, 0.41]
sensor: {accuracy: 0.75}
steps: 20
robots:
  - {name: robot1, start: [0, 0]}
  - {name: robot2, start: [0, 0]}
planner: {algorithm: decoac, epsilon: 0.8}
