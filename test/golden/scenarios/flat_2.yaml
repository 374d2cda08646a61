grid: {map: flat_map.yaml, robot_radius: 0.17}
frame: {cell_size: 0.5}
prior: 0.03
sensor: {detection: 0.9, false_alarm: 0.03}
robots:
  - {name: robot1, start: [6, 1]}
  - {name: robot2, start: [5, 1]}
planner: {algorithm: on_demand, search: sweep}
until: covered
