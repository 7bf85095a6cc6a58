// An unstructured composite for the benchmarks: a cube with 27 balls, a little out of line.
SetFactory("OpenCASCADE");
DefineConstant[ size = 0.021 ];

Box(1) = {0, 0, 0, 1, 1, 1};
For n In {0:26}
  Sphere(n + 2) = {(Floor(n / 9) + 0.5) / 3 + 0.02 * Sin(n + 2),
                   (Floor(n / 3) % 3 + 0.5) / 3 + 0.02 * Cos(3 * (n + 2)),
                   (n % 3 + 0.5) / 3 + 0.02 * Sin(5 * (n + 2)), 0.11};
EndFor
BooleanDifference(100) = { Volume{1}; Delete; }{ Volume{2:28}; };

Physical Volume("matrix") = {100};
Physical Volume("inclusions") = {2:28};
Physical Surface("bottom") = Surface In BoundingBox{-1, -1, -0.001, 2, 2, 0.001};
Physical Surface("top") = Surface In BoundingBox{-1, -1, 0.999, 2, 2, 1.001};
Mesh.MeshSizeMin = size;
Mesh.MeshSizeMax = size;
