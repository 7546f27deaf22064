#include <khamsin/internal/coupling/projection_settings.h>

#include <khamsin/internal/coupling/kernel_shape.h>

#include <algorithm>

namespace khamsin::internal {

ProjectionSettings read_projection_settings(const Section &coupling, unsigned dim) {
  ProjectionSettings settings;
  settings.kernel = std::make_shared<KernelShape>(coupling);

  const std::vector<double> factors = coupling.numbers(
      "Kernel scale factors", {1}, 1, 3, Range::between(0.01, 100),
      "Multiply the kernel's semi-axes, which are half a cell long: one factor for all, or one for each axis "
      "from the longest to the shortest. Above 2 the kernel is cut off at the neighbouring cells.");
  if (factors.size() == 1)
    settings.scale_factors.fill(factors.front());
  else if (factors.size() == dim)
    std::copy(factors.begin(), factors.end(), settings.scale_factors.begin());
  else
    coupling.reject("Kernel scale factors", "give one factor, or " + std::to_string(dim) + ": one an axis.");
  settings.isotropic =
      coupling.flag("Isotropic kernel", settings.isotropic,
                    "Use the ball of the ellipsoid's volume. Only for cells about as wide as they are long.");
  settings.quadrature_order = static_cast<unsigned>(
      coupling.integer("Quadrature order", settings.quadrature_order, Range::between(1, 41),
                       "Of the Gauss rule that integrates kernels over a cell, with order / 2 + 1 points in "
                       "each direction."));

  const std::string rescaling = coupling.choice(
      "Rescaling", "polynomial", {"polynomial", "exact", "none"},
      "How a kernel that a wall cuts off is made to integrate to 1: by a polynomial fitted at set-up (to "
      "0.1 %), by each parcel's own integral (to round-off, at nearly twice the cost), or not at all.");
  settings.rescaling = rescaling == "exact"  ? Rescaling::exact
                       : rescaling == "none" ? Rescaling::none
                                             : Rescaling::polynomial;
  settings.rescaling_degree = static_cast<unsigned>(
      coupling.effective_if(rescaling == "polynomial", "set 'Rescaling = polynomial'")
          .integer("Rescaling degree", dim == 2 ? 10 : 8, Range::between(1, 12),
                   "Of the rescaling polynomials: by default 10 in 2D and, to save set-up time and memory, 8 "
                   "in 3D. A cell that they fit poorly is rescaled exactly."));

  settings.diffusion_length = coupling.number(
      "Diffusion length", settings.diffusion_length, Range::between(0, 1e12),
      "Standard deviation of a further Gaussian smoothing of the source, for particles larger than their "
      "cell, m. 0 for none.");
  return settings;
}

} // namespace khamsin::internal
