// NAFEMS LE1: a quarter of an elliptic membrane with an elliptic hole. In mm.
Point(1) = {0, 1000, 0}; // A
Point(2) = {0, 2750, 0}; // B
Point(3) = {3250, 0, 0}; // C
Point(4) = {2000, 0, 0}; // D
Point(5) = {0, 0, 0};
Line(1) = {1, 2};
Ellipse(2) = {2, 5, 3, 3};
Line(3) = {3, 4};
Ellipse(4) = {4, 5, 4, 1};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};

Physical Surface("membrane") = {1};
Physical Curve("AB") = {1};
Physical Curve("BC") = {2};
Physical Curve("CD") = {3};

// Elements are eight times smaller at D, where the stress peaks. -clscale scales them all.
Characteristic Length{1:3} = 400;
Characteristic Length{4} = 50;
