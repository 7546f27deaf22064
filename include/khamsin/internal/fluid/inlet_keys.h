#pragma once

// The help of the keys that the inlets share with the boundary model `reservoir`.

namespace khamsin::internal {

inline constexpr const char *total_pressure_help = "Of a total pressure inlet or a reservoir, in Pa.";
inline constexpr const char *total_pressure_missing =
    "The key is required. Add 'set Total pressure = ...', in Pa.";
inline constexpr const char *total_temperature_help =
    "Of a total pressure inlet, a mass flow inlet or a reservoir, in K. An inlet takes the initial "
    "temperature "
    "there by default.";
inline constexpr const char *flow_direction_help =
    "Of a total pressure inlet, a mass flow inlet or a reservoir. By default the normal, but along x for a "
    "reservoir with a Mach number.";

} // namespace khamsin::internal
