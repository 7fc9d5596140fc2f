# Mud slides down a hill, and strikes a tower that is fixed and two houses that are not.
# It illustrates; only the volume and that the house moves are checked.
name: landslide
method: moving_mesh
gravity: [0, -9.81, 0]
domain:
  box: {min: [0, 0, 0], max: [70, 28, 30]}
  element_size: 1.2
  obstacles:
    hill: {polygon: [[-1, -1], [34, -1], [32, 0], [-1, 19]]}
    tower: {box: {min: [40, -1, 12.5], max: [45, 12, 17.5]}}
materials:
  mud: {density: 1900, viscosity: 200, yield_stress: 4000}
regions:
  - {material: mud, ball: {center: [10, 10, 15], radius: 12.5}}
bodies:
  house: {box: {min: [38, 0, 4], max: [43, 5, 9]}, density: 350, friction: 0.4}
  barn: {box: {min: [41, 0, 21], max: [45, 4, 27]}, density: 250, friction: 0.4}
time: {end: 6}
monitors:
  mud: {material: mud}
  tower: {force: tower}
  house: {body: house}
expect:
  - {of: mud.volume, statistic: drift, below: 0.01}
  - {of: house.position_x, above: 41}
