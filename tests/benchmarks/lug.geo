// An unstructured part for the benchmarks: a lug with a lined eye, standing on a drilled base.
SetFactory("OpenCASCADE");
DefineConstant[ size = 0.0104 ];

Box(1) = {-0.45, -0.3, 0, 0.9, 0.6, 0.1};
Box(2) = {-0.25, -0.08, 0.1, 0.5, 0.16, 0.8};
Cylinder(3) = {-0.35, 0, 0, 0, 0, 0.1, 0.05};
Cylinder(4) = {0.35, 0, 0, 0, 0, 0.1, 0.05};
Cylinder(5) = {0, -0.08, 0.6, 0, 0.16, 0, 0.16};
BooleanUnion(6) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
BooleanDifference(7) = { Volume{6}; Delete; }{ Volume{3, 4, 5}; Delete; };
Cylinder(8) = {0, -0.08, 0.6, 0, 0.16, 0, 0.16};
Cylinder(9) = {0, -0.08, 0.6, 0, 0.16, 0, 0.1};
BooleanDifference(10) = { Volume{8}; Delete; }{ Volume{9}; Delete; };
BooleanFragments{ Volume{7, 10}; Delete; }{}

Physical Volume("matrix") = {7};
Physical Volume("inclusions") = {10};
Physical Surface("bottom") = Surface In BoundingBox{-1, -1, -0.001, 1, 1, 0.001};
Physical Surface("top") = Surface In BoundingBox{-1, -1, 0.899, 1, 1, 0.901};
Mesh.MeshSizeMin = size;
Mesh.MeshSizeMax = size;
