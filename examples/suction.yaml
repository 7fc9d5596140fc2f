# A pipe sucks at a bed of bonded grains, tears a crater in it and lifts the pieces. The pump stops after a second.
# After Oñate and co-workers, figure 18. An illustration.
name: suction
gravity: [0, -9.81]
domain:
  box: {min: [0, 0], max: [0.5, 0.5]}
  element_size: 0.01
  obstacles:
    left: {box: {min: [0.2, 0.125], max: [0.21, 0.5]}}
    right: {box: {min: [0.29, 0.125], max: [0.3, 0.5]}}
materials:
  water: {density: 1000, viscosity: 0.001}
regions:
  - material: water
grains:
  clay: {diameter: 0.005, spread: 0.15, density: 2000, cohesion: 800, fill: {where: "y < 0.1", solid_fraction: 0.78}}
boundaries:
  y_max: {type: open, pressure: "abs(x - 0.25) < 0.045 && t < 1 ? -3000*min(1, 5*t) : 0"}
time: {end: 3}
monitors:
  clay: {grains: clay}
expect:
  - {of: clay.departed_mass, above: 1}
  - {of: clay.bonds, above: 1500}
