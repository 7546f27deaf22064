#pragma once

#include <khamsin/plugin/parameters.h>

namespace khamsin::internal {

inline constexpr double room_temperature = 293.15;

// The keys that the viscosity models share.
double read_reference_viscosity(const plugin::Parameters &fluid);
double read_reference_temperature(const plugin::Parameters &fluid);

} // namespace khamsin::internal
