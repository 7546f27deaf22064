#pragma once

#include <vector>

namespace khamsin::internal {

struct CaseSettings;
struct Solver;

/// Sums over one boundary at one time. All are zero for a solid one.
struct BoundaryFlow {
  double outflow = 0;   ///< net, in kg/s
  double area = 0;      ///< the next two are integrals over it
  double density = 0;   ///< of the outer state
  double impedance = 0; ///< that times its speed of sound
  double supersonic_area = 0;
  double aimed_in = 0,
         taken_in = 0;    ///< where the outer state is aimed inwards: its own mass flow, and the real one
  double moving_area = 0; ///< where it is not at rest
  double drop = 0;        ///< the span of gravity's potential, in J/kg
};

/// By boundary. Collective.
void survey_boundaries(const CaseSettings &settings, const Solver &solver, std::vector<BoundaryFlow> &flows);

/// How long sound takes along the diagonal of the domain; infinite without an open boundary. Collective.
double sound_crossing_time(const Solver &solver, const std::vector<BoundaryFlow> &flows);

} // namespace khamsin::internal
