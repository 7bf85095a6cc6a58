mesh: crack.msh
model: plane_strain
materials:
  all: {young: 1000, poisson: 0.3}
supports:
  ligament: {y: 0}
  grip: {x: 0}
loads:
  grip: {traction: [0, 1]}
outputs:
  opening: {displacement: y, over: face}
