# Two rooms with a door between them, for robots with a thermal camera. It is Gazebo's demo.
grid:
  rows: 5
  cols: 10
  blocked: [[0, 6], [3, 6], [4, 6]]
frame: {cell_size: 0.5}
prior: 0.02
fires: [[4, 8]]
sensor: {detection: 0.95, false_alarm: 0.01, range: 2, fov: 57deg}
robots:
  - {name: robot1, start: [1, 0]}
  - {name: robot2, start: [3, 0]}
planner: {algorithm: on_demand, search: tour}
until: confident
confidence: 0.95
