#pragma once

#include <khamsin/internal/simulation/solver.h>

namespace khamsin::internal {

/// Lines on the size of a case that is ready to run. Collective.
std::string describe_case(const CaseSettings &settings, const Solver &solver);

/// What is allowed but may not do what the user hopes; the same on all ranks.
std::vector<std::string> case_warnings(const CaseSettings &settings, const Solver &solver);

/// What the steps had to leave out. Collective.
std::vector<std::string> closing_warnings(const Solver &solver);

} // namespace khamsin::internal
