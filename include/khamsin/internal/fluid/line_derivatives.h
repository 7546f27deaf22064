#pragma once

#include <khamsin/internal/dg/dg_space.h>

namespace khamsin::internal {

/// Derivatives along one reference axis of a batch's values, which are laid out as [node][component].
class LineDerivatives {
public:
  LineDerivatives(const DgSpace &space, unsigned n_components);

  void differentiate(unsigned axis, const Simd *values, Simd *derivatives) const {
    overwrite(strong.values.data(), strides[axis], size, values, derivatives);
  }
  /// Adds the derivative of `flux` in weak form, which leaves out the flux through the cell's faces.
  void add_weak_derivative(unsigned axis, const Simd *flux, Simd *sum) const {
    accumulate(weak.values.data(), strides[axis], size, flux, sum);
  }

private:
  using Kernel = void (*)(const double *matrix, std::size_t stride, std::size_t size, const Simd *, Simd *);

  Table strong;
  Table weak;
  std::size_t size;
  std::array<std::size_t, 3> strides{};
  Kernel overwrite;
  Kernel accumulate;
};

} // namespace khamsin::internal
