# A steel wall bracket under a shelf of 2 kN. Units: mm, N, MPa.
mesh: bracket.msh
model: plane_stress
thickness: 8
materials:
  plate: {young: 2.1e5, poisson: 0.3}
supports:
  wall: {x: 0, y: 0}
loads:
  shelf: {force: [0, -2000]}
probes:
  tip: [160, 100]
outputs:
  sag: {displacement: y, over: shelf}
