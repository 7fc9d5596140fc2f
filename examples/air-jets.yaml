# A layer of spheres sinks through a round tank of water, as eight jets of air rise and break through it.
# After Oñate and co-workers, figure 22. An illustration. For the paper's 200,000 spheres, add
# --set grains.spheres.diameter=0.004 --set grains.spheres.fill.count=200000 --set domain.element_size=0.0125
name: air-jets
gravity: [0, 0, -9.81]
domain:
  box: {min: [-0.21, -0.21, 0], max: [0.21, 0.21, 0.75]}
  element_size: 0.025
  obstacles:
    east:
      polygon: [[0, -0.22], [0, -0.2], [0.0618, -0.1902], [0.1176, -0.1618], [0.1618, -0.1176], [0.1902, -0.0618],
                [0.2, 0], [0.1902, 0.0618], [0.1618, 0.1176], [0.1176, 0.1618], [0.0618, 0.1902],
                [0, 0.2], [0, 0.22], [0.22, 0.22], [0.22, -0.22]]
    west:
      polygon: [[0, -0.22], [0, -0.2], [-0.0618, -0.1902], [-0.1176, -0.1618], [-0.1618, -0.1176], [-0.1902, -0.0618],
                [-0.2, 0], [-0.1902, 0.0618], [-0.1618, 0.1176], [-0.1176, 0.1618], [-0.0618, 0.1902],
                [0, 0.2], [0, 0.22], [-0.22, 0.22], [-0.22, -0.22]]
materials:
  water: {density: 1000, viscosity: 0.001}
  air: {density: 1.2, viscosity: 1.8e-5}
regions:
  - material: air
  - {material: water, where: "z < 0.6"}
grains:
  spheres: {diameter: 0.01, density: 1500, fill: {where: "z > 0.4 && z < 0.57", count: 12800}}
boundaries:
  z_min:
    type: inflow
    material: air
    velocity:
      - 0
      - 0
      - "0.4*((max(abs(x), abs(y)) - 0.12)^2 + (min(abs(x), abs(y)) - 0.05)^2 < 0.03^2)"
  z_max: {type: open, material: air}
time: {end: 1.2}
monitors:
  spheres: {grains: spheres}
  water: {material: water}
expect:
  - {of: spheres.centroid_z, below: 0.42}
  - {of: water.volume, statistic: drift, below: 0.01}
