// A quarter of a square plate of side 8 with a central hole of radius 1.
Point(1) = {1, 0, 0}; Point(2) = {4, 0, 0}; Point(3) = {4, 4, 0};
Point(4) = {0, 4, 0}; Point(5) = {0, 1, 0}; Point(6) = {0, 0, 0};
For i In {1:4}
  Line(i) = {i, i + 1};
EndFor
Circle(5) = {5, 6, 1};
Curve Loop(1) = {1:5};
Plane Surface(1) = {1};

Physical Surface("plate") = {1};
Physical Curve("bottom") = {1};
Physical Curve("right") = {2};
Physical Curve("left") = {4};

Mesh.CharacteristicLengthFromPoints = 0;
Mesh.CharacteristicLengthExtendFromBoundary = 0;
