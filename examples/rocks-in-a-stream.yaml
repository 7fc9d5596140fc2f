# A flood runs down a dry channel and drags rocks along.
# It illustrates; only the discharge, and that a rock moves and stays on the bed, are checked.
name: rocks-in-a-stream
method: moving_mesh
gravity: [0.3, 0, -9.8]
domain:
  box: {min: [0, 0, 0], max: [6, 1.6, 1.5]}
  element_size: 0.1
materials:
  water: {density: 1000, viscosity: 0.001}
bodies:
  block: {box: {min: [1.2, 0.2, 0], max: [1.6, 0.55, 0.35]}, density: 2600}
  boulder: {ball: {center: [1.5, 1.15, 0.22], radius: 0.22}, density: 2600}
  slab: {box: {min: [2.3, 0.7, 0], max: [2.55, 1.2, 0.45]}, density: 2600}
  column: {cylinder: {from: [2.9, 0.25, 0.17], to: [3.2, 0.7, 0.17], radius: 0.17}, density: 2600}
boundaries:
  x_min: {type: inflow, velocity: ["z < 0.3 ? 4.5 : 0", 0, 0]}
  x_max: {type: open}
  z_max: {type: open}
time: {end: 1.8}
monitors:
  water: {material: water}
  inlet: {flux: x_min}
  block: {body: block}
  slab: {body: slab}
expect:
  - {of: inlet.volume, value: -2.16, tolerance: 0.1%}
  - {of: block.position_x, above: 1.6}
  - {of: block.position_z, statistic: min, above: 0.174}
