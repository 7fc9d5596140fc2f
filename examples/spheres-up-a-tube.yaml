# Water at 1 m/s carries spheres up a tube. They settle in the basin at its top, where it slows down.
# After Oñate and co-workers, figure 21. An illustration. For the paper's 120,000 spheres, add
# --set grains.spheres.diameter=0.004 --set grains.spheres.fill.count=120000 --set domain.element_size=0.014
name: spheres-up-a-tube
gravity: [0, 0, -9.81]
domain:
  box: {min: [-0.21, -0.21, 0], max: [0.21, 0.21, 1.3]}
  element_size: 0.028
  obstacles:
    west: {box: {min: [-0.21, -0.21, 0], max: [-0.07, 0.21, 0.85]}}
    east: {box: {min: [0.07, -0.21, 0], max: [0.21, 0.21, 0.85]}}
    south: {box: {min: [-0.07, -0.21, 0], max: [0.07, -0.07, 0.85]}}
    north: {box: {min: [-0.07, 0.07, 0], max: [0.07, 0.21, 0.85]}}
materials:
  water: {density: 1000, viscosity: 0.001}
regions:
  - material: water
grains:
  spheres: {diameter: 0.01, spread: 0.05, density: 2300, fill: {where: "z < 0.8", count: 7680}}
boundaries:
  z_min: {type: inflow, velocity: [0, 0, 1]}
  # A screen that draws the water off evenly, and keeps the spheres.
  z_max: {type: inflow, velocity: [0, 0, "1/9"]}
time: {end: 2}
monitors:
  spheres: {grains: spheres}
expect:
  - {of: spheres.centroid_z, value: 0.9, tolerance: 0.05}
  - {of: spheres.count, statistic: drift, below: 1e-9}
