grid: {rows: 3, cols: 4, blocked: [[1, 2]]}
prior: [[0.3, 0.5, 0.2, 0.6], [0.45, 0.1, 0, 0.35], [0.7, 0.4, 0.55, 1]]
sensor: {detection: 0.8, false_alarm: 0.15}
steps: 8
stay: true
robots:
  - {name: ada, start: [0, 0], unshared: [{cell: [1, 0], fire: true}, {cell: [0, 1]}]}
  - {name: bo, start: [2, 1], unshared: [{cell: [2, 0], fire: false}]}
  - {name: cy, start: [0, 3], unshared: [{cell: [0, 2]}]}
