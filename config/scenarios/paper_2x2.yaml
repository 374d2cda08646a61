# The example behind the figure and Table I of Shimron and Indelman.
# The paper omits its priors; these reproduce its numbers.
grid: {rows: 2, cols: 2}
prior: [[0.3, 0.3], [0.9, 0.9]]
fires: [[1, 0], [1, 1]]
sensor: {accuracy: 0.75}
steps: 1
robots:
  - {name: robot1, start: [0, 0], unshared: [{cell: [0, 1], fire: false}]}
  - {name: robot2, start: [0, 0], unshared: [{cell: [0, 1], fire: false}]}
planner: {algorithm: decoac, epsilon: 0.3, delta: 0.15, horizon: 1, execute: 1, weighting: paper}
