# A tank is shaken near its first resonance. Light grains ride the waves, and heavy ones are swept over the floor.
# After Oñate and co-workers, figure 12. An illustration.
name: grains-in-a-tank
method: moving_mesh
gravity: ["0.5*sin(5.2*t)", -9.81]
domain:
  box: {min: [0, 0], max: [0.8, 0.55]}
  element_size: 0.0125
materials:
  water: {density: 1000, viscosity: 0.001}
regions:
  - {material: water, where: "y < 0.22"}
grains:
  heavy: {diameter: 0.01, spread: 0.1, density: 1150, fill: {box: {min: [0.2, 0], max: [0.6, 0.1]}, count: 120}}
  light: {diameter: 0.01, spread: 0.1, density: 800, fill: {box: {min: [0.2, 0.1], max: [0.6, 0.2]}, count: 120}}
boundaries:
  default: {type: slip}
time: {end: 5}
monitors:
  heavy: {grains: heavy}
  light: {grains: light}
  water: {material: water}
expect:
  - {of: light.centroid_y, statistic: mean, from: 2, above: 0.18}
  - {of: heavy.centroid_y, statistic: mean, from: 2, below: 0.08}
  - {of: water.volume, statistic: drift, below: 0.01}
