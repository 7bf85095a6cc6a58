// A block with a slot in one end, which leaves two prongs. In mm.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 60, 30, 20};
Box(2) = {30, 10, 0, 30, 10, 20};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};

Physical Volume("clevis") = {3};
Physical Surface("root") = Surface In BoundingBox{-1, -1, -1, 1, 31, 21};
Physical Surface("prong") = Surface In BoundingBox{59, -1, -1, 61, 11, 21};

Mesh.CharacteristicLengthFromPoints = 0;
Mesh.CharacteristicLengthExtendFromBoundary = 0;
