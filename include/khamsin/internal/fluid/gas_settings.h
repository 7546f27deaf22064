#pragma once

#include <khamsin/internal/fluid/gas.h>
#include <khamsin/internal/input/section.h>

namespace khamsin::internal {

bool read_is_liquid(const Section &fluid);

/// Reads the keys of the subsection "Fluid" that choose and describe the gas or liquid.
EquationOfState read_equation_of_state(const Section &fluid);

} // namespace khamsin::internal
