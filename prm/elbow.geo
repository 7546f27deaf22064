// A pipe with a right-angled bend, in millimetres. Mesh it with: gmsh -3 elbow.geo
radius = 25;
bend = 75; // the radius of the centre line

// The inlet, in the plane x = -2 radius, is a square in a ring of four patches.
For i In {0:3}
  angle = (i + 0.5) * Pi / 2;
  Point(1 + i) = {-2 * radius, 0.5 * radius * Cos(angle), 0.5 * radius * Sin(angle)};
  Point(5 + i) = {-2 * radius, radius * Cos(angle), radius * Sin(angle)};
EndFor
Point(9) = {-2 * radius, 0, 0};
For i In {0:3}
  Line(1 + i) = {1 + i, 1 + (i + 1) % 4};
  Circle(5 + i) = {5 + i, 9, 5 + (i + 1) % 4};
  Line(9 + i) = {1 + i, 5 + i};
EndFor
For i In {0:3}
  Curve Loop(1 + i) = {9 + i, 5 + i, -(9 + (i + 1) % 4), -(1 + i)};
  Plane Surface(1 + i) = {1 + i};
EndFor
Curve Loop(5) = {1:4};
Plane Surface(5) = {5};
Transfinite Curve{1:8} = 5;
Transfinite Curve{9:12} = 2;
Transfinite Surface{1:5};
Recombine Surface{1:5};

// Sweep each patch along the pipe. Extrude returns the far end first.
For patch In {1:5}
  a[] = Extrude {2 * radius, 0, 0} {Surface{patch}; Layers{3}; Recombine;};
  b[] = Extrude {{0, 0, 1}, {0, bend, 0}, Pi / 2} {Surface{a[0]}; Layers{14}; Recombine;};
  c[] = Extrude {0, 3 * radius, 0} {Surface{b[0]}; Layers{5}; Recombine;};
  outlet[] += c[0];
EndFor
wall[] = Abs(CombinedBoundary{Volume{:};});
wall[] -= {1:5, outlet[]};

Physical Volume("gas") = Volume{:};
Physical Surface("inlet") = {1:5};
Physical Surface("outlet") = outlet[];
Physical Surface("pipe") = wall[];
Mesh.ElementOrder = 2;
