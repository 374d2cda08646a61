grid:
  rows: 7
  cols: 10
  blocked: [[0, 4], [1, 4], [3, 4], [4, 4], [5, 4], [6, 4], [3, 5], [3, 6], [3, 8], [3, 9], [4, 1]]
frame: {cell_size: 0.5}
prior: 0.04
sensor: {detection: 0.9, false_alarm: 0.01, range: 1.5, fov: 90deg}
robots:
  - {name: robot1, start: [0, 0]}
  - {name: robot2, start: [1, 0]}
  - {name: robot3, start: [2, 0]}
planner: {algorithm: on_demand, search: sweep}
until: covered
