mesh: hole.msh
model: plane_stress
materials:
  all: {young: 1000, poisson: 0.3}
supports:
  bottom: {y: 0}
  left: {x: 0}
loads:
  right: {traction: [1, 0]}
outputs:
  stretch: {displacement: x, over: right}
