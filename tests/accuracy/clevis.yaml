mesh: clevis.msh
materials:
  all: {young: 2.1e5, poisson: 0.3}
supports:
  root: {x: 0, y: 0, z: 0}
loads:
  prong: {force: [0, -500, -1000]}
outputs:
  sag: {displacement: z, over: prong}
