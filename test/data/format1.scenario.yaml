# A scenario with every key of format 1 that needs no other file.
version: 1
grid: {rows: 3, cols: 4, blocked: [[1, 1]]}
frame: {id: odom, origin: [-1, 2], yaw: 0.5, cell_size: 0.8}
prior: [[0.3, 0.3, 0.5, 0.2], [0.9, 0, 0.5, 0.4], [0.1, 0.6, 0.3, 0.3]]
fires: [[1, 0], [2, 1]]
sensor: {detection: 0.8, false_alarm: 0.1}
steps: 6
stay: true
avoid_collisions: true
link_timeout: 2
on_link_loss: continue
robots:
  - {name: left, start: [0, 0], heading: 1.57, unshared: [{cell: [0, 1], fire: false}]}
  - {name: right, start: [2, 3], unshared: [{cell: [1, 2]}]}
planner: {algorithm: decoac, epsilon: 0.2, delta: 0.15, horizon: 2, execute: 2, weighting: bayes, share: relevant}
