# A reconstruction of the setting of the paper's Table II, which the paper does not give in full.
grid: {rows: 4, cols: 4}
prior:
  - [0.3, 0.3, 0.3, 0.3]
  - [0.3, 0.9, 0.9, 0.3]
  - [0.3, 0.9, 0.9, 0.3]
  - [0.3, 0.3, 0.3, 0.3]
fires: [[1, 1], [1, 2], [2, 1], [2, 2]]
sensor: {accuracy: 0.75}
steps: 4
robots:
  - {name: robot1, start: [0, 0], unshared: [{cell: [0, 1]}, {cell: [1, 0]}]}
  - {name: robot2, start: [0, 0], unshared: [{cell: [0, 1]}, {cell: [1, 0]}]}
planner: {algorithm: decoac, epsilon: 0.8, delta: 0.1, horizon: 1, execute: 1, weighting: paper}
