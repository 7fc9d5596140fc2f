# Gravel slides down a chute into a pool, raises a wave, and spreads over the floor.
# After Oñate and co-workers, figure 15. An illustration.
name: grain-slide
method: moving_mesh
gravity: [0, -9.81]
domain:
  box: {min: [0, 0], max: [2, 0.9]}
  element_size: 0.02
  obstacles:
    chute: {polygon: [[0, 0], [0.8, 0], [0, 0.7]]}
materials:
  water: {density: 1000, viscosity: 0.001}
regions:
  - {material: water, where: "y < 0.25"}
grains:
  gravel:
    sieves: [{diameter: 0.006, passing: 0}, {diameter: 0.01, passing: 0.5}, {diameter: 0.016, passing: 1}]
    density: 2650
    fill: {box: {min: [0.02, 0.4], max: [0.32, 0.7]}, solid_fraction: 0.7}
time: {end: 2}
monitors:
  gravel: {grains: gravel}
  water: {material: water}
  wave: {gauge: {at: [1.4], material: water}}
expect:
  - {of: gravel.y_max, below: 0.25}
  - {of: wave.height, statistic: max, above: 0.29}
  - {of: water.volume, statistic: drift, below: 0.01}
