// A graded plane composite for the benchmarks: a square with 100 discs, a little out of line.
SetFactory("OpenCASCADE");
DefineConstant[ size = 0.002 ];

Rectangle(1) = {0, 0, 0, 1, 1};
For n In {0:99}
  Disk(n + 2) = {(Floor(n / 10) + 0.5) / 10 + 0.01 * Sin(n + 2),
                 (n % 10 + 0.5) / 10 + 0.01 * Cos(3 * (n + 2)), 0, 0.03};
EndFor
BooleanDifference(200) = { Surface{1}; Delete; }{ Surface{2:101}; };

Physical Surface("matrix") = {200};
Physical Surface("inclusions") = {2:101};
Physical Curve("bottom") = Curve In BoundingBox{-1, -0.001, -1, 2, 0.001, 1};
Physical Curve("top") = Curve In BoundingBox{-1, 0.999, -1, 2, 1.001, 1};
Field[1] = MathEval;
Field[1].F = Sprintf("%g * (0.1 + 1.6 * Sqrt(x * x + y * y))", size);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
