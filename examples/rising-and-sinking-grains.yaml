# Cork discs rise and come to float, while glass ones sink past them. Each grain is a node of the mesh.
# After Oñate and co-workers, figure 11. An illustration.
name: rising-and-sinking-grains
method: moving_mesh
gravity: [0, -9.81]
domain:
  box: {min: [0, 0], max: [0.4, 0.6]}
  element_size: 0.0125
materials:
  water: {density: 1000, viscosity: 0.001}
regions:
  - {material: water, where: "y < 0.5"}
grains:
  glass: {diameter: 0.008, density: 2500, fill: {box: {min: [0.05, 0.38], max: [0.35, 0.46]}, count: 40}}
  cork: {diameter: 0.008, density: 250, fill: {box: {min: [0.05, 0.04], max: [0.35, 0.12]}, count: 40}}
numerics: {coupling: nodal}
time: {end: 4}
monitors:
  glass: {grains: glass}
  cork: {grains: cork}
  water: {material: water}
expect:
  - {of: glass.centroid_y, below: 0.015}
  - {of: cork.centroid_y, statistic: mean, from: 3, value: 0.5, tolerance: 0.01}
  - {of: water.volume, statistic: drift, below: 0.002}
