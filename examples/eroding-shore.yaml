# Waves from a paddle wear away a bank, until the lorry on it falls into the sea. The soil settles on the sea floor.
# After Oñate and co-workers, figure 14. An illustration: real soil takes far more work.
name: eroding-shore
method: moving_mesh
gravity: [0, -9.81]
domain:
  box: {min: [0, 0], max: [30, 10]}
  element_size: 0.25
materials:
  water: {density: 1000, viscosity: 0.001}
  soil: {density: 1900, erosion: {diameter: 0.12, critical_work: 4, critical_stress: 1, repose_angle: 40}}
regions:
  - {material: water, where: "y < 3"}
  - {material: soil, polygon: [[19, 0], [30, 0], [30, 5], [23, 5]]}
bodies:
  lorry:
    polygon: [[23.1, 5], [26.1, 5], [26.1, 6.5], [24, 6.5], [24, 6.1], [23.35, 6.1], [23.1, 5.6]]
    density: 1500
boundaries:
  x_min: {type: slip, displacement: ["0.55*(1 - cos(1.5*t))", 0]}
time: {end: 32}
monitors:
  lorry: {body: lorry}
  soil: {grains: soil}
  edge: {bed: [23]}
  foot: {bed: [18]}
  water: {material: water}
expect:
  - {of: lorry.position_y, below: 4.5}
  - {of: edge.height, below: 4}
  - {of: foot.height, above: 0.01}
  - {of: water.volume, statistic: drift, below: 0.01}
