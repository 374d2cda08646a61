# Release 0.1.0 ran this on a simulated clock, and robot3 died after step 4. It wrote the bag and the
# journals of this name, which hold these settings, so do not change them.
grid: {rows: 7, cols: 9, blocked: [[0, 4], [1, 4], [3, 4], [4, 4], [6, 4]]}
frame: {cell_size: 0.5}
prior: 0.03
fires: [[5, 7]]
sensor: {detection: 0.95, false_alarm: 0.01, range: 1, fov: 90deg}
robots:
  - {name: robot1, start: [0, 0]}
  - {name: robot2, start: [2, 0]}
  - {name: robot3, start: [6, 0]}
planner: {algorithm: on_demand, search: tour}
until: confident
avoid_collisions: true
on_link_loss: regroup
link_timeout: 2
