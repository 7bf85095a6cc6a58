# Uniform tension of 100 in x, which any mesh of the plate solves exactly.
mesh: plate.msh
model: plane_stress
thickness: 0.5
materials:
  all: &steel {young: 2.0e+5, poisson: 0.25}
  far half: {<<: *steel}
supports:
  left: {x: 0}
  bottom: {y: 0}
loads:
  right:
    - {traction: [50, 0]}
    - {pressure: -30}
    - {force: [10, 0]}
  plate: {body_force: [0, 0]}
probes:
  tip: [2, 1]
outputs:
  stretch: {displacement: x, over: right}
  tension: {stress: xx, over: plate}
options:
  subdomains: 2
  max-error: 1%
