#pragma once

#include <khamsin/internal/output/output_folder.h>
#include <khamsin/internal/particles/walls/rebound_statistics.h>

namespace khamsin::internal {

/// Adds the rows for one angle of incidence, in degrees, to the four tables of a rebound study. Number 0
/// starts them afresh. Collective.
void write_rebound_tables(const OutputFolder &folder, unsigned number, double angle, double n_rebounds,
                          const ReboundStatistics &statistics);

} // namespace khamsin::internal
