// An L-shape with legs 1 wide and 2 long. The stress is singular at the inner corner (1, 1).
Point(1) = {0, 0, 0}; Point(2) = {2, 0, 0}; Point(3) = {2, 1, 0};
Point(4) = {1, 1, 0}; Point(5) = {1, 2, 0}; Point(6) = {0, 2, 0};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Curve Loop(1) = {1:6};
Plane Surface(1) = {1};

Physical Surface("body") = {1};
Physical Curve("tip") = {2};
Physical Curve("top") = {5};

// Sizes come from the command line alone: -clmax, or the field of -bgm.
Mesh.CharacteristicLengthFromPoints = 0;
Mesh.CharacteristicLengthExtendFromBoundary = 0;
