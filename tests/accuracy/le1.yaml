# The benchmark's answer is a stress yy of 92.7 MPa at D.
mesh: le1.msh
model: plane_stress
thickness: 100
materials:
  all: {young: 2.1e5, poisson: 0.3}
supports:
  AB: {x: 0}
  CD: {y: 0}
loads:
  BC: {pressure: -10}
probes:
  D: [2000, 0]
