# Two nozzles fill a container with water and gravel. The water leaves over a weir, and the gravel stays.
# After Oñate and co-workers, figure 20, whose container is round. An illustration.
name: filling-a-container
method: moving_mesh
gravity: [0, 0, -9.81]
domain:
  box: {min: [0, 0, 0], max: [0.7, 0.4, 0.5]}
  element_size: 0.03
  obstacles:
    weir: {box: {min: [0.55, 0, 0], max: [0.6, 0.4, 0.22]}}
materials:
  water: {density: 1000, viscosity: 0.001}
grains:
  upper:
    diameter: 0.016
    density: 2500
    inject: {box: {min: [0.01, 0.06, 0.32], max: [0.05, 0.14, 0.4]}, rate: 150, velocity: [0.8, 0, 0]}
  lower:
    diameter: 0.012
    density: 2500
    inject: {box: {min: [0.01, 0.26, 0.17], max: [0.05, 0.34, 0.25]}, rate: 300, velocity: [0.8, 0, 0]}
boundaries:
  x_min:
    type: inflow
    velocity: ["0.8*((y - 0.1)^2 + (z - 0.36)^2 < 0.06^2 || (y - 0.3)^2 + (z - 0.21)^2 < 0.06^2)", 0, 0]
  x_max: {type: open}
time: {end: 4}
monitors:
  upper: {grains: upper}
  lower: {grains: lower}
  out: {flux: x_max}
expect:
  - {of: lower.count, value: 1200, tolerance: 5%}
  - {of: upper.centroid_z, below: 0.1}
  - {of: out.volume, statistic: mean, from: 3.5, above: 0.008}
