# One floor of a laboratory, searched to the end. The seed draws the fires from the prior, which is
# higher in the kitchen (top right), the battery store (below it) and the boiler room (bottom).
grid: {map: ../maps/building.yaml}
frame: {cell_size: 0.5}
prior: ../maps/building_prior.csv
sensor: {detection: 0.95, false_alarm: 0.01}
robots:
  - {name: robot1, start: [12, 3]}
  - {name: robot2, start: [14, 3]}
planner: {algorithm: on_demand, search: sweep}
until: covered
