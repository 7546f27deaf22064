#pragma once

#include <khamsin/internal/mesh/sources/body_source.h>

namespace khamsin::internal {

struct BodySettings {
  enum class Part { whole, forebody, quarter };

  Body body = Body::cylinder;
  Part part = Part::forebody;
  double radius = 1;
  double upstream = 1; ///< this and the next two: from the wall to the outer boundary
  double lateral = 1;
  double downstream = 1;
  double span = 1;
  unsigned wall_cells = 2; ///< from nose to shoulder; even
  unsigned layers = 1;
  unsigned span_cells = 1;
  double growth = 1; ///< of the height from layer to layer

  double n_cells() const;
};

/// Fills in the cells, their positions and their boundaries.
void add_cells_around_body(CoarseMesh &mesh, const BodySettings &settings);

} // namespace khamsin::internal
