// A block of 2 x 1 x 1, cut into tetrahedra or, with -setnumber bricks 1, hexahedra.
DefineConstant[bricks = 0];
Point(1) = {0, 0, 0}; Point(2) = {0, 1, 0}; Point(3) = {0, 1, 1}; Point(4) = {0, 0, 1};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Transfinite Curve {1:4} = 2;
Transfinite Surface {1};
If (bricks)
  Recombine Surface {1};
  made[] = Extrude {2, 0, 0} { Surface{1}; Layers{2}; Recombine; };
Else
  made[] = Extrude {2, 0, 0} { Surface{1}; Layers{2}; };
EndIf
Physical Curve("edge", 1) = {1};
Physical Surface("left", 2) = {1};
Physical Surface("right", 3) = {made[0]};
Physical Surface("bottom", 4) = {made[2]};
Physical Surface("front", 5) = {made[5]};
Physical Volume("block", 6) = {made[1]};
