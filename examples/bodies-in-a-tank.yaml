# Floats and stones in a tank that is shaken near its first natural frequency.
# It illustrates; only the volume and the walls are checked.
name: bodies-in-a-tank
method: moving_mesh
gravity: [0, -9.81]
domain:
  box: {min: [0, 0], max: [1, 0.7]}
  element_size: 0.0125
materials:
  water: {density: 1000, viscosity: 0.001}
regions:
  - {material: water, where: "y < 0.3"}
bodies:
  cork: {ball: {center: [0.2, 0.32], radius: 0.05}, density: 240}
  plank: {box: {min: [0.38, 0.28], max: [0.58, 0.33]}, density: 600}
  boat: {polygon: [[0.72, 0.26], [0.84, 0.26], [0.88, 0.34], [0.68, 0.34]], density: 450}
  pebble: {ball: {center: [0.3, 0.04], radius: 0.04}, density: 1500}
  wedge: {polygon: [[0.6, 0], [0.72, 0], [0.64, 0.09]], density: 1200}
boundaries:
  default: {displacement: ["0.015 * (1 - cos(4.7 * t))", 0]}
time: {end: 5}
monitors:
  water: {material: water}
  cork: {body: cork}
  pebble: {body: pebble}
expect:
  - {of: water.volume, statistic: drift, below: 0.01}
  - {of: cork.position_y, statistic: min, above: 0.1}
  - {of: pebble.position_y, statistic: min, above: 0.0399}
