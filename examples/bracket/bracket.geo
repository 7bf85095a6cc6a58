// A wall bracket cut from steel plate, in mm. It is welded to the wall along its left edge and
// carries a shelf on its top edge.
SetFactory("OpenCASCADE");
DefineConstant[size = 4];

// The outline, with a hollow arc below
Point(1) = {0, 0, 0};
Point(2) = {20, 0, 0};
Point(3) = {160, 80, 0};
Point(4) = {160, 100, 0};
Point(5) = {110, 100, 0};
Point(6) = {0, 100, 0};
Point(7) = {160, -82.5, 0};
Line(1) = {1, 2};
Circle(2) = {2, 7, 3};
Line(3) = {3, 4};
Line(4) = {4, 5};
Line(5) = {5, 6};
Line(6) = {6, 1};
Curve Loop(1) = {1:6};

// A hole that saves weight
Circle(7) = {30, 68, 0, 16};
Curve Loop(2) = {7};
Plane Surface(1) = {1, 2};

// The names that the case file uses
Physical Curve("wall") = {6};
Physical Curve("shelf") = {4};
Physical Surface("plate") = {1};

Mesh.MeshSizeMax = size;
