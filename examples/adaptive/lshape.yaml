# Hung by one leg and sheared at the end of the other. adapt.py makes the meshes.
mesh: lshape.msh
model: plane_stress
materials:
  body: {young: 1000, poisson: 0.3}
supports:
  top: {x: 0, y: 0}
loads:
  tip: {traction: [0, -1]}
outputs:
  sag: {displacement: y, over: tip}
