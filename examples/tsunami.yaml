# A flood carries cars, a barrel and debris over a sea wall.
# After Oñate and co-workers, figure 24. An illustration.
name: tsunami
method: moving_mesh
gravity: [0, 0, -9.81]
domain:
  box: {min: [0, 0, 0], max: [30, 9, 8]}
  element_size: 0.6
  obstacles:
    wall: {box: {min: [17, 0, 0], max: [18, 9, 1.5]}}
materials:
  water: {density: 1025, viscosity: 0.001}
regions:
  - {material: water, where: "x < 4 && z < 3", velocity: [4, 0, 0]}
bodies:
  car: {box: {min: [9, 1, 0], max: [13, 2.8, 1.4]}, density: 300}
  van: {box: {min: [11, 4.2, 0], max: [13, 8.4, 1.7]}, density: 250}
  barrel: {cylinder: {from: [7, 5, 0], to: [7, 5, 1.5], radius: 0.7}, density: 400}
grains:
  debris: {diameter: 0.3, spread: 0.2, density: 700, fill: {box: {min: [5, 0, 0], max: [16, 9, 0.5]}, count: 600}}
boundaries:
  x_min: {type: inflow, velocity: ["4*(z < 3)", 0, 0]}
  x_max: {type: open}
  z_max: {type: open}
time: {end: 6}
monitors:
  car: {body: car}
  van: {body: van}
  debris: {grains: debris}
expect:
  - {of: car.position_x, above: 18}
  - {of: van.position_x, above: 18}
  - {of: debris.centroid_x, statistic: max, above: 18}
