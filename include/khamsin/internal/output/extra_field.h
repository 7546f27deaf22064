#pragma once

#include <khamsin/internal/mesh/coarse_mesh.h>

#include <span>

namespace khamsin::internal {

/// A quantity that is written beside the fluid's own.
struct ExtraField {
  std::string name;          ///< lower-case letters, digits and underscores
  unsigned n_components = 1; ///< 1; 3 for a vector; 9 for a tensor, by rows
  /// At a point of an owned cell, given by its reference coordinates. Called cell by cell.
  std::function<void(CellIndex cell, const Vector3 &reference, std::span<double> values)> evaluate;
};

} // namespace khamsin::internal
