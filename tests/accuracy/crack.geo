// The upper half of a strip with an edge crack through half its width.
Point(1) = {0, 0, 0}; Point(2) = {0.5, 0, 0}; Point(3) = {1, 0, 0};
Point(4) = {1, 1.5, 0}; Point(5) = {0, 1.5, 0};
For i In {1:5}
  Line(i) = {i, i % 5 + 1};
EndFor
Curve Loop(1) = {1:5};
Plane Surface(1) = {1};

Physical Surface("strip") = {1};
Physical Curve("face") = {1};
Physical Curve("ligament") = {2};
Physical Curve("grip") = {4};

Mesh.CharacteristicLengthFromPoints = 0;
Mesh.CharacteristicLengthExtendFromBoundary = 0;
