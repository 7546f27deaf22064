#pragma once

#include <khamsin/internal/input/section.h>
#include <khamsin/internal/output/monitor_settings.h>

namespace khamsin::internal {

/// Evenly spaced points at which the fluid is sampled, both ends included.
struct LineSettings {
  std::string name;
  Vector3 from{};
  Vector3 to{};
  unsigned n_points = 2;
  Origin origin;
};

struct OutputSettings {
  std::optional<double> interval; ///< none: only the start and the end are written
  Origin interval_origin;
  bool particle_tables = false;
  bool fluid_series = true;
  bool particle_series = true;
  double averaging_start = 0;
  bool kernel_fields = false;         ///< the user asks for K and H as ExtraFields
  bool shock_capturing_field = false; ///< the user asks for the blending factor as an ExtraField
  bool particle_fields = false;       ///< the user asks for the parcels' cell means as ExtraFields
  std::vector<LineSettings> lines;
  std::vector<MonitorSettings> monitors;
};

/// `output` is the subsection "Output".
OutputSettings read_output_settings(const Section &output, unsigned dim);

} // namespace khamsin::internal
