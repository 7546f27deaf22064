#pragma once

#include <khamsin/internal/simulation/solver.h>

namespace khamsin::internal {

// These are collective, and throw InputError on all ranks alike.

/// Refuses an initial state that no fluid can have, at any node.
void refuse_unphysical_fluid(const CaseSettings &settings, const DgSpace &space);

/// Refuses such a state of a seeded parcel, or of a boundary or an injector at any time up to the end;
/// rebound formulas and forces that fail for the parcels as they start; and parcels that leave no memory for
/// a step.
void refuse_unfit_case(const CaseSettings &settings, const Solver &solver);

} // namespace khamsin::internal
