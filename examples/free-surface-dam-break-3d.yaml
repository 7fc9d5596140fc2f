# The MARIN experiment (Kleefsman et al. 2005; SPHERIC test 2) without air: a dam-break wave hits a box.
# Both pressures are interFoam's with the same slip walls. The measured ones, 11,239 Pa at the peak and
# 3016 Pa at 1 s, come from a floor that has friction.
name: free-surface-dam-break-3d
method: moving_mesh
gravity: [0, 0, -9.81]
domain:
  box: {min: [0, 0, 0], max: [3.22, 1, 1]}
  element_size: 0.04
  obstacles:
    container: {box: {min: [0.6635, 0.2985, 0], max: [0.8245, 0.7015, 0.161]}, element_size: 0.02}
materials:
  water: {density: 1000, viscosity: 0.001}
regions:
  - {material: water, box: {min: [1.992, 0, 0], max: [3.22, 1, 0.55]}}
boundaries:
  default: {type: slip}
  z_max: {type: open}
time: {end: 2}
output: {every: 0.05}
monitors:
  water: {material: water}
  p1: {probe: [0.8245, 0.471, 0.021]}
  h2: {gauge: {at: [0.992, 0.5], material: water}}
  h4: {gauge: {at: [2.638, 0.5], material: water}}
expect:
  - {of: p1.pressure, statistic: max, to: 0.7, value: 13500, tolerance: 15%}
  - {of: p1.pressure, statistic: mean, from: 0.95, to: 1.05, value: 3940, tolerance: 10%}
  - {of: h2.height, at: 1, value: 0.179, tolerance: 20%}
  - {of: h4.height, at: 1, value: 0.279, tolerance: 8%}
  - {of: h4.height, at: 2, value: 0.130, tolerance: 12%}
  - {of: water.volume, statistic: drift, below: 0.02}
