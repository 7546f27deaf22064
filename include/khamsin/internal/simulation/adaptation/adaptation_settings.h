#pragma once

#include <khamsin/internal/input/chosen_model.h>
#include <khamsin/internal/input/section.h>

namespace khamsin::plugin {
class AdaptationModel;
}

namespace khamsin::internal {

/// A subsection "Near NAME".
struct NearBoundary {
  std::string boundary;
  unsigned level = 0;
  double distance = 0;
  Origin origin;
};

/// The subsection "Mesh/Adaptation".
struct AdaptationSettings {
  unsigned levels = 0; ///< 0 for a mesh that stays as it is
  Origin levels_origin;
  unsigned start_levels = 0; ///< beyond `levels`, for the first steps
  Formula least_level;
  std::vector<NearBoundary> near_boundaries;
  std::optional<std::uint64_t> most_cells;
  Origin most_cells_origin;
  bool follows_fluid = true;
  bool follows_clouds = true;
  double tolerance = 0;
  std::optional<unsigned> interval; ///< in steps
  ChosenModel<plugin::AdaptationModel> model;
};

AdaptationSettings read_adaptation_settings(const Section &adaptation, bool has_particles);

} // namespace khamsin::internal
