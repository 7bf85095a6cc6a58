// An unstructured plane part for the benchmarks: a plate with a hole and a round inclusion.
SetFactory("OpenCASCADE");
DefineConstant[ size = 0.002 ];

Rectangle(1) = {0, 0, 0, 1, 1};
Disk(2) = {0.3, 0.35, 0, 0.12};
Disk(3) = {0.65, 0.65, 0, 0.15};
BooleanDifference(4) = { Surface{1}; Delete; }{ Surface{2, 3}; Delete; };
Disk(5) = {0.65, 0.65, 0, 0.15};
BooleanFragments{ Surface{4, 5}; Delete; }{}

Physical Surface("matrix") = {4};
Physical Surface("inclusions") = {5};
Physical Curve("bottom") = Curve In BoundingBox{-1, -0.001, -1, 2, 0.001, 1};
Physical Curve("top") = Curve In BoundingBox{-1, 0.999, -1, 2, 1.001, 1};
Mesh.MeshSizeMin = size;
Mesh.MeshSizeMax = size;
