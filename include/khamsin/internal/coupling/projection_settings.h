#pragma once

#include <khamsin/internal/input/section.h>

#include <array>
#include <memory>

namespace khamsin::internal {

class KernelShape;

enum class Rescaling : std::uint8_t { none, polynomial, exact };

struct ProjectionSettings {
  std::shared_ptr<const KernelShape> kernel;
  std::array<double, 3> scale_factors{1, 1, 1}; ///< of the principal axes, the longest first
  bool isotropic = false;
  unsigned quadrature_order = 12;
  Rescaling rescaling = Rescaling::polynomial;
  unsigned rescaling_degree = 8;
  double diffusion_length = 0;

  /// Of the Gauss rule, in each direction.
  unsigned n_quadrature_points() const { return quadrature_order / 2 + 1; }
};

/// Reads the projection's keys of the subsection "Coupling".
ProjectionSettings read_projection_settings(const Section &coupling, unsigned dim);

} // namespace khamsin::internal
